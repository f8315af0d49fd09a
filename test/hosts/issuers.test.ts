import { createPrivateKey } from 'node:crypto';
import { decodeJwt, decodeProtectedHeader, SignJWT } from 'jose';
import { jwt } from 'oauth-warden';
import { serve } from '../support/frameworks';
import { signingKey, startOidcProvider } from '../support/oidc';
import { withBearer } from '../support/plain-oauth1';
import { send } from '../support/socket';
import { hosts, nativeOf } from './hosts';

const audience = 'urn:jwt';

// Each has a key of its own, under the same name.
let north;
let south;
beforeAll(async () => {
  [north, south] = await Promise.all(
    [signingKey('first'), signingKey('first')].map(async (key) => {
      const provider = await startOidcProvider([key]);
      return { ...provider, key, token: await provider.machineToken(audience) };
    }),
  );
});
afterAll(() => Promise.all([north?.stop(), south?.stop()]));

describe.each(hosts)('$name, with a function as issuer', (host) => {
  async function guarded(issuer) {
    const fetched = [];
    const spy = (url, init) => (fetched.push(new URL(url).origin), fetch(url, init));
    const guard = host.createGuard({ bearer: jwt({ issuer, audience, fetch: spy }) });
    const { port, server } = await serve(host, [host.remember, guard()]);
    const statusOf = async (token, parts) => (await send(port, withBearer(token, parts))).status;
    return { fetched, server, statusOf };
  }

  it('supports adding and removing tenants, and fetches nothing for an unknown issuer', async () => {
    const tenants = new Set([north.issuer]);
    const { fetched, statusOf } = await guarded(async (iss) => tenants.has(iss));
    expect([await statusOf(north.token), await statusOf(south.token)]).toEqual([200, 401]);
    expect(new Set(fetched)).toEqual(new Set([north.issuer]));
    tenants.add(south.issuer).delete(north.issuer);
    expect([await statusOf(north.token), await statusOf(south.token)]).toEqual([401, 200]);
  });

  it("picks the tenant from the framework's own request", async () => {
    const natives = [];
    const { server, statusOf } = await guarded((iss, request) => {
      natives.push(request.native);
      return iss === (request.host === 'north.example' ? north : south).issuer;
    });
    const arrived = [];
    server.on('request', (req) => arrived.push(req));
    expect(await statusOf(north.token, { host: 'north.example' })).toBe(200);
    expect(await statusOf(north.token, { host: 'south.example' })).toBe(401);
    expect(natives.at(-1) === nativeOf(arrived[1])).toBe(true);
  });

  it("does not accept one tenant's signature on another tenant's token", async () => {
    const { statusOf } = await guarded(() => true);
    expect([await statusOf(north.token), await statusOf(south.token)]).toEqual([200, 200]);
    const signedBy = ({ key }) =>
      new SignJWT(decodeJwt(south.token))
        .setProtectedHeader(decodeProtectedHeader(south.token))
        .sign(createPrivateKey({ key, format: 'jwk' }));
    expect([await statusOf(await signedBy(south)), await statusOf(await signedBy(north))]).toEqual([
      200, 401,
    ]);
  });
});
