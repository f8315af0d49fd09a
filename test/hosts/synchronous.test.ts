// A guard whose lookups are synchronous calls `next` before it returns, so a request never waits for a promise.
import { jwt } from 'oauth-warden';
import { createTestIssuer } from 'oauth-warden/tools';
import { serve } from '../support/frameworks';
import { lookups, signed, withBearer } from '../support/plain-oauth1';
import { send } from '../support/socket';
import { hosts } from './hosts';
import { options, slowOptions } from './requests';

const where = { issuer: 'https://login.example.com', audience: 'api' };
const issuer = createTestIssuer({ ...where, algorithm: 'RS256' });
const claims = { sub: 'demo', scope: 'read' };
const RULE = { scopes: ['read'] };
const PASSED_SYNCHRONOUSLY = { status: 200, user: 'demo', isSynchronous: true };

let jwks;
beforeAll(async () => {
  jwks = await (await issuer.fetch(`${where.issuer}/jwks`)).json();
});

const withJwt = (settings) => ({ bearer: jwt({ ...where, jwks, ...settings }) });
const map = (token) => ({ ...token, user: 'demo' });

let tokenCount = 0;
const newToken = (extra) => withBearer(issuer.token({ ...claims, jti: `token-${tokenCount++}`, ...extra }));
const withProof = () =>
  withBearer(undefined, { headers: issuer.dpop({ url: 'http://api.example.com/photos' }, claims) });

function sameToken(extra) {
  const request = newToken(extra);
  return () => request;
}

// Each row sends two requests, so a row with one token covers it both new and cached.
const SCHEMES = [
  { scheme: 'OAuth 1', setUp: () => ({ oauth1: lookups }), request: () => signed() },
  {
    scheme: 'OAuth 1 in the query',
    setUp: () => ({ oauth1: lookups }),
    request: () => signed({}, { transport: 'query' }),
  },
  { scheme: 'a bearer lookup', setUp: () => ({ bearer: options.bearer }), request: () => withBearer('good') },
  { scheme: 'a new JWT', setUp: withJwt, request: newToken },
  { scheme: 'a JWT without the cache', setUp: () => withJwt({ maxCachedTokens: 0 }), request: sameToken() },
  { scheme: 'a cached JWT', setUp: withJwt, request: sameToken() },
  { scheme: 'a new JWT with map', setUp: () => withJwt({ map }), request: () => newToken({ sub: '17' }) },
  { scheme: 'a cached JWT with map', setUp: () => withJwt({ map }), request: sameToken({ sub: '17' }) },
  { scheme: 'DPoP', setUp: () => ({ ...withJwt(), dpop: 'required' }), request: withProof },
];

// The Fetch API's guards always return a promise.
describe.each(hosts.filter(({ kind }) => kind !== 'fetch'))('on $name', (host) => {
  /** Serves the guards. Returns a function that sends a request and reports how it passed them. */
  async function serveTimed(...guards) {
    let synchronousPasses;
    const timed =
      (guard) =>
      (...args) => {
        const next = args.pop();
        let hasReturned = false;
        const result = guard(...args, (...given) => {
          if (!hasReturned) synchronousPasses++;
          return next(...given);
        });
        hasReturned = true;
        return result;
      };
    const { port } = await serve(host, guards.map(timed));
    return async (request) => {
      synchronousPasses = 0;
      const { status, json } = await send(port, request);
      return { status, user: json?.oauth?.user, isSynchronous: synchronousPasses === guards.length };
    };
  }

  describe.each(SCHEMES)('$scheme', ({ setUp, request }) => {
    it('passes a guard synchronously', async () => {
      const pass = await serveTimed(host.createGuard(setUp())(RULE));
      expect(await pass(request())).toEqual(PASSED_SYNCHRONOUSLY);
      expect(await pass(request())).toEqual(PASSED_SYNCHRONOUSLY);
    });

    it('passes an observer and stacked guards synchronously', async () => {
      const guard = host.createGuard(setUp());
      const pass = await serveTimed(guard.observe(), guard(), guard({ ...RULE, allow: () => true }));
      expect(await pass(request())).toEqual(PASSED_SYNCHRONOUSLY);
      expect(await pass(request())).toEqual(PASSED_SYNCHRONOUSLY);
    });
  });

  it('a new JWT passes synchronously once the JWKS has been fetched', async () => {
    const pass = await serveTimed(host.createGuard({ bearer: jwt({ ...where, fetch: issuer.fetch }) })(RULE));
    expect(await pass(newToken())).toMatchObject({ status: 200 });
    expect(await pass(newToken())).toEqual(PASSED_SYNCHRONOUSLY);
  });

  // Shows that `serveTimed` can tell the two apart.
  it.each([
    { lookup: 'findConsumer', request: () => signed() },
    { lookup: 'bearer', request: () => withBearer('good') },
  ])('a request waits for an asynchronous $lookup', async ({ request }) => {
    const pass = await serveTimed(host.createGuard(slowOptions)(RULE));
    expect(await pass(request())).toEqual({ ...PASSED_SYNCHRONOUSLY, isSynchronous: false });
  });
});
