import { createHmac } from 'node:crypto';
import fc from 'fast-check';
import { jwt } from 'oauth-warden';
import { AUDIENCE, checker, ISSUER, NOW } from './issuer-double';

const CODES = ['no-issuer', 'no-audience', 'no-expiry', 'short-secret', 'padding', 'id-token'];
// Long enough for HS256, and short for HS512.
const SECRET = 's'.repeat(40);
const NEVER = 'never';

/** For each part of a token, its ways, each with the code that it needs. */
const WAYS = {
  iss: [
    [ISSUER],
    [undefined, 'no-issuer'],
    ['https://other.example', NEVER],
    ['', NEVER],
    [[ISSUER], NEVER],
    [0, NEVER],
  ],
  aud: [
    [AUDIENCE],
    [['x', AUDIENCE]],
    [undefined, 'no-audience'],
    ['other', NEVER],
    [[], NEVER],
    ['', NEVER],
    [false, NEVER],
  ],
  exp: [[NOW + 60], [undefined, 'no-expiry'], [NOW - 60, NEVER], [0, NEVER], ['', NEVER], [false, NEVER]],
  nbf: [[undefined], [NOW - 1], [NOW + 60, NEVER]],
  at_hash: [[undefined], ['x', 'id-token']],
  token_use: [[undefined], ['access'], ['id', 'id-token'], ['refresh', NEVER], ['logout_token', NEVER]],
  events: [[undefined], [[1]], [{ 'http://schemas.openid.net/event/backchannel-logout': {} }, NEVER]],
  typ: [['JWT'], ['id_token+jwt', 'id-token'], ['logout+jwt', NEVER]],
  alg: [['HS256'], ['HS512', 'short-secret']],
  isPadded: [[false], [true, 'padding']],
};
const drafts = fc.record(
  Object.fromEntries(
    Object.entries(WAYS).map(([name, ways]) => [
      name,
      // Mostly ways that some code allows, or nearly no token would pass.
      fc.oneof(
        { arbitrary: fc.constantFrom(...ways.filter(([, code]) => code !== NEVER)), weight: 9 },
        { arbitrary: fc.constantFrom(...ways), weight: 1 },
      ),
    ]),
  ),
);

function tokenOf(draft, secret = SECRET) {
  const { typ, alg, isPadded, ...claims } = Object.fromEntries(
    Object.entries(draft).map(([name, [value]]) => [name, value]),
  );
  const part = (bytes) => {
    const text = Buffer.from(bytes).toString('base64url');
    return isPadded ? text.padEnd(4 * Math.ceil(text.length / 4), '=') : text;
  };
  const input = `${part(JSON.stringify({ alg, typ }))}.${part(JSON.stringify({ sub: 'u1', ...claims }))}`;
  return `${input}.${part(
    createHmac(`sha${alg.slice(2)}`, secret)
      .update(input)
      .digest(),
  )}`;
}

const under = (tolerate) => checker(jwt({ issuer: ISSUER, audience: AUDIENCE, secret: SECRET, tolerate }));

beforeAll(() => jest.spyOn(process, 'emitWarning').mockImplementation(() => {}));
afterAll(() => jest.restoreAllMocks());

it('accepts, for each set of codes, exactly the tokens that need no other code', async () => {
  const outcomes = { true: 0, false: 0 };
  const property = fc.asyncProperty(drafts, fc.subarray(CODES), async (draft, left) => {
    for (const tolerate of [left, CODES.filter((code) => code !== left[0])]) {
      const isCovered = Object.values(draft).every(
        ([, code]) => code === undefined || tolerate.includes(code),
      );
      const check = under(tolerate);
      // Twice, since the second time it is known.
      for (let round = 0; round < 2; round++) expect((await check(tokenOf(draft))).ok).toBe(isCovered);
      outcomes[isCovered]++;
    }
  });
  await fc.assert(property, { seed: 21, numRuns: 1000 });
  expect(Math.min(outcomes.true, outcomes.false)).toBeGreaterThan(300);
});

it('accepts no forged token even with all codes tolerated', async () => {
  const check = under(CODES);
  const character = fc.constantFrom(...'AQgw_-=.');
  const property = fc.asyncProperty(
    drafts,
    drafts,
    fc.nat(),
    character,
    async (draft, other, place, added) => {
      const genuine = tokenOf(draft);
      await check(genuine);
      const [header, claims, signature] = genuine.split('.');
      const at = place % genuine.length;
      const none = Buffer.from('{"alg":"none"}').toString('base64url');
      const forgeries = [
        ...['', 's', `${SECRET}s`].map((secret) => tokenOf(draft, secret)),
        `${header}.${tokenOf(other).split('.')[1]}.${signature}`,
        ...['', '=', '=='].flatMap((empty) => [`${header}.${claims}.${empty}`, `${none}.${claims}.${empty}`]),
        genuine.slice(0, at) + added + genuine.slice(at + 1),
        genuine.slice(0, at) + added + genuine.slice(at),
        genuine.slice(0, at) + genuine.slice(at + 1),
      ];
      // The price of padding is that a signature passes with and without it.
      const bare = (text) => text.replace(/=+$/, '');
      for (const text of forgeries.filter((each) => bare(each) !== bare(genuine)))
        expect([text, (await check(text)).ok]).toEqual([text, false]);
    },
  );
  await fc.assert(property, { seed: 21, numRuns: 400 });
});
