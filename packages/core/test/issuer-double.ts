// An authorization server as a `fetch` function. test/oidc-provider.test.ts uses a real one.
import { constants, createHmac, generateKeyPairSync, sign } from 'node:crypto';
import { createVerifier } from 'oauth-warden';
import { withBearer } from '../../../test/support/plain-oauth1';

export const NOW = 1_800_000_000;
export const ISSUER = 'https://login.example.com';
export const AUDIENCE = 'https://api.example.com';
export const DISCOVERY = `${ISSUER}/.well-known/openid-configuration`;
export const KEYS = `${ISSUER}/keys`;

export function newKey(kid, type = 'ec', options = { namedCurve: 'P-256' }, alg = 'ES256') {
  const { publicKey, privateKey } = generateKeyPairSync(type, options);
  return { alg, publicKey, privateKey, jwk: { ...publicKey.export({ format: 'jwk' }), kid } };
}

export const part = (value) =>
  Buffer.from(Buffer.isBuffer(value) ? value : JSON.stringify(value)).toString('base64url');

/** Signs anything, also what a JWT library would turn down. */
export function signedJwt(key, claims, header = {}) {
  const full = { alg: key.alg, kid: key.jwk?.kid, ...header };
  const input = `${part(full)}.${part(claims)}`;
  const hash = /\d{3}$/.test(full.alg) && !full.alg.startsWith('Ed') ? `sha${full.alg.slice(2)}` : null;
  const pss = full.alg.startsWith('PS') && {
    padding: constants.RSA_PKCS1_PSS_PADDING,
    saltLength: constants.RSA_PSS_SALTLEN_DIGEST,
  };
  const signature = key.secret
    ? createHmac(hash, key.secret).update(input).digest()
    : sign(hash, Buffer.from(input), { key: key.privateKey, dsaEncoding: 'ieee-p1363', ...pss });
  return `${input}.${part(signature)}`;
}

/** Each route is a JSON body, or a function that makes the response. Any other address is a 404. */
export function fetchOf(routes) {
  return jest.fn(async (url, init) => {
    const route = routes[url];
    if (typeof route === 'function') return route(init);
    return route ? Response.json(route) : new Response(null, { status: 404 });
  });
}

/** `check(token)` gives a verdict at `clock.seconds` after NOW. */
export function checker(bearer, options) {
  const clock = { seconds: 0 };
  const verifier = createVerifier({
    bearer,
    now: () => (NOW + clock.seconds) * 1000,
    onVerdict: () => {},
    ...options,
  });
  return Object.assign((token) => verifier.verify(withBearer(token)), { clock });
}

export const refused = (message, cause) => ({
  status: 401,
  problem: 'invalid_token',
  message: expect.stringMatching(message),
  ...(cause && { cause: expect.stringMatching(cause) }),
});

export const outage = (cause) => ({ status: 503, cause: expect.stringMatching(cause) });

/** Lets a fetch in the background finish. */
export const settle = () => new Promise((resolve) => setTimeout(resolve, 20));
