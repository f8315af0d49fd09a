// Cloudflare Workers forbids both in global scope.
it('generates no random bytes and starts no timer when imported or created', () => {
  const crypto = jest.requireActual('node:crypto');
  const spies = [
    ...['randomBytes', 'randomInt', 'randomUUID', 'randomFillSync'].map((name) => jest.spyOn(crypto, name)),
    ...['setTimeout', 'setInterval', 'setImmediate'].map((name) => jest.spyOn(globalThis, name)),
  ];
  const resource = 'https://api.example.com/mcp';
  const issuer = jest.requireActual('oauth-warden/issuer').createIssuer({
    oauth1: {},
    oauth2: { resources: [resource], clientDocuments: () => false },
    encryptionKey: 'k'.repeat(32),
  });
  issuer.lookupsFor(resource);
  const calls = spies.flatMap((spy) => spy.mock.calls);
  jest.restoreAllMocks();
  expect(calls).toEqual([]);
});
