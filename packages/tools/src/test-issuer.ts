import {
  createHmac,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  hash,
  randomUUID,
  sign,
  type KeyObject,
} from 'node:crypto';
import {
  checkKeys,
  invalid,
  isPlainObject,
  kindOf,
  parseBoolean,
  parseChoice,
  parseText,
  parseTexts,
} from '@oauth-warden/core/internal/checks';
import {
  ALGORITHM_DETAILS,
  HMAC_ALGORITHMS,
  issuerFor,
  secretBytesOf,
  SIGNING_ALGORITHMS,
  TENANT,
  thumbprintOf,
  type Claims,
} from '@oauth-warden/core/internal/tools';
import { parseDraft } from './sign/request';

/** Options for `createTestIssuer`. */
export interface TestIssuerOptions {
  /** The issuer that the app passes to `jwt()`. It is optional with `secret`, and tokens then have no `iss`. */
  issuer?: string | undefined;
  /** The app's HMAC secret. If it is set, tokens are signed with it instead of a key pair. */
  secret?: string | Uint8Array | KeyObject | undefined;
  /** The `aud` of the tokens. Default: none. */
  audience?: string | readonly string[] | undefined;
  /** Default: `'RS256'`, or with a secret `'HS256'`. */
  algorithm?: string | undefined;
}

/** An authorization server for tests. It has its own keys and does not use the network. */
export interface TestIssuer {
  /** Pass this as the `fetch` option of `jwt()` or `introspection()`. It handles every request in memory. */
  fetch: (url: string | URL | Request, init?: RequestInit) => Promise<Response>;
  /** Returns a token that expires in an hour. `claims` override the defaults, and `undefined` removes a claim. */
  token: (claims?: Record<string, unknown>) => string;
  /**
   * Returns the headers for one request with a DPoP-bound token and its proof. A bare path means `http://localhost`.
   */
  dpop: (
    request: { method?: string | undefined; url: string | URL; nonce?: string | undefined },
    claims?: Record<string, unknown>,
  ) => { authorization: string; dpop: string; host: string };
  /** Makes introspection report the token as inactive. */
  revoke: (token: string) => void;
  /** Rotates the signing key. Earlier keys stay in the JWKS unless `withdraw` is true. */
  rotateKey: (options?: { withdraw?: boolean | undefined }) => void;
  /** Simulates an outage: `fetch` rejects until you call the returned function. */
  playDead: () => () => void;
}

const LIFETIME_SECONDS = 3600;
const TEST_TENANT = '00000000-0000-4000-8000-000000000000';

/** Creates an in-memory authorization server that issues tokens for tests. */
export function createTestIssuer(options: TestIssuerOptions): TestIssuer {
  checkKeys('createTestIssuer', options, ['issuer', 'audience', 'algorithm', 'secret']);
  const secret = options.secret === undefined ? undefined : secretBytesOf(options.secret);
  const issuer =
    secret && options.issuer === undefined
      ? undefined
      : parseText('issuer', options.issuer, "'https://login.example.com/'");
  const { audience } = options;
  if (audience !== undefined) parseTexts('audience', audience, "'https://api.example.com'");
  const algorithm = secret
    ? parseChoice('algorithm', options.algorithm, HMAC_ALGORITHMS, 'HS256')
    : parseChoice('algorithm', options.algorithm, SIGNING_ALGORITHMS, 'RS256');
  const newKey = (): TestKey => (secret ? testSecret(algorithm, secret) : testKey(algorithm));

  let earlier: TestKey[] = [];
  let current = newKey();
  // The next key is published before it is used, as real issuers do, because a guard refetches keys only every few
  // seconds.
  let next = newKey();
  let clientKey: TestKey | undefined;
  let isDead = false;
  const issued = new Map<string, Claims>();

  function token(given: Claims = {}): string {
    if (!isPlainObject(given))
      invalid(`the claims are ${kindOf(given)}. Pass an object, such as { sub: 'user-1' }.`);
    const claims = { ...usualClaims(issuer, given), aud: audience, ...given };
    const made = current.signJwt({ typ: 'at+jwt', kid: current.jwk?.kid }, claims);
    issued.set(made, claims);
    return made;
  }

  return {
    token,
    async fetch(url, init) {
      if (isDead) throw new TypeError('the test issuer plays dead');
      const keys = [...earlier, current, next].flatMap(({ jwk }) => jwk ?? []);
      return responseFor(new Request(url, init), issuer, keys, issued);
    },
    dpop(request, claims) {
      checkKeys('the request', request, ['method', 'url', 'nonce']);
      const { url, nonce } = request;
      const { method, origin, host, target } = parseDraft({ method: request.method, url }, false);
      const key = (clientKey ??= testKey('ES256'));
      const bound = token({ cnf: { jkt: key.jwk?.kid }, ...claims });
      const proof = {
        jti: randomUUID(),
        htm: method,
        htu: origin + target.replace(/\?.*/, ''),
        iat: Math.floor(Date.now() / 1000),
        ath: hash('sha256', bound, 'base64url'),
        nonce,
      };
      const dpop = key.signJwt({ typ: 'dpop+jwt', jwk: key.jwk }, proof);
      return { authorization: `DPoP ${bound}`, dpop, host };
    },
    revoke: (revoked) => void issued.delete(revoked),
    rotateKey(how = {}) {
      checkKeys('rotateKey', how, ['withdraw']);
      if (secret) invalid("the test issuer signs with the app's secret, and has no key to rotate.");
      earlier = parseBoolean('withdraw', how.withdraw, false) ? [] : [...earlier, current];
      [current, next] = [next, newKey()];
    },
    playDead() {
      isDead = true;
      return () => void (isDead = false);
    },
  };
}

/** Returns the default claims, which RFC 9068 requires. */
function usualClaims(issuer: string | undefined, given: Claims): Claims {
  const iat = Math.floor(Date.now() / 1000);
  const tid = issuer?.includes(TENANT) ? (given.tid ?? TEST_TENANT) : undefined;
  // A default `client_id` would take precedence over the caller's `azp`, `cid` or `appid`.
  const namesClient = (given.azp ?? given.cid ?? given.appid) !== undefined;
  return {
    iss: issuer && issuerFor(issuer, tid),
    tid,
    sub: 'test-user',
    client_id: namesClient ? undefined : 'test-client',
    iat,
    exp: iat + LIFETIME_SECONDS,
    jti: randomUUID(),
  };
}

/** Routes by the kind of request, not by exact URL, so that an app's own `jwksUri` or `endpoint` works too. */
async function responseFor(
  request: Request,
  issuer: string | undefined,
  keys: object[],
  issued: Map<string, Claims>,
): Promise<Response> {
  const { origin, pathname } = new URL(request.url);
  if (request.method === 'POST') {
    const token = new URLSearchParams(await request.text()).get('token');
    return Response.json(introspect(issued.get(token ?? '')));
  }
  if (request.headers.get('accept')?.includes('jwk-set') || /\/jwks(?:\.json)?$/.test(pathname))
    return Response.json({ keys });
  if (!pathname.includes('/.well-known/')) return Response.json({ error: 'not_found' }, { status: 404 });
  return Response.json({
    issuer,
    jwks_uri: `${origin}/.well-known/jwks.json`,
    introspection_endpoint: `${origin}/introspect`,
  });
}

function introspect(claims: Claims | undefined): Claims {
  const isOver = typeof claims?.exp === 'number' && claims.exp * 1000 <= Date.now();
  if (!claims || isOver) return { active: false };
  const isBound = (claims.cnf as { jkt?: unknown } | null | undefined)?.jkt !== undefined;
  return { active: true, token_type: isBound ? 'DPoP' : 'Bearer', ...claims };
}

interface TestKey {
  /** The public key, whose `kid` is its thumbprint. A secret has none. */
  jwk?: { kid: string | undefined };
  /** Signs synchronously, so that a token can be created inside a supertest call. */
  signJwt(header: object, claims: object): string;
}

const publicKeyEncoding = { type: 'spki', format: 'pem' } as const;
const privateKeyEncoding = { type: 'pkcs8', format: 'pem' } as const;

function testKey(algorithm: string): TestKey {
  // The key goes through PEM, because Node 20 can hang when it exports a newly generated key as a JWK.
  const key = createPrivateKey(generatePem(algorithm));
  const members = createPublicKey(key).export({ format: 'jwk' });
  const jwk = { ...members, kid: thumbprintOf(members), alg: algorithm, use: 'sig' };
  const details = ALGORITHM_DETAILS[algorithm];
  const signer = { key, ...details?.options };
  return { jwk, signJwt: jwtSigner(algorithm, (signed) => sign(details?.hash, signed, signer)) };
}

function testSecret(algorithm: string, secret: Buffer): TestKey {
  const hash = String(ALGORITHM_DETAILS[algorithm]?.hash);
  return { signJwt: jwtSigner(algorithm, (signed) => createHmac(hash, secret).update(signed).digest()) };
}

function jwtSigner(alg: string, signatureOf: (signed: Buffer) => Buffer): TestKey['signJwt'] {
  return (header, claims) => {
    const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString('base64url');
    const signed = `${encode({ alg, ...header })}.${encode(claims)}`;
    return `${signed}.${signatureOf(Buffer.from(signed)).toString('base64url')}`;
  };
}

function generatePem(algorithm: string): string {
  if (algorithm.startsWith('Ed'))
    return generateKeyPairSync('ed25519', { publicKeyEncoding, privateKeyEncoding }).privateKey;
  const rsa = { modulusLength: 2048, publicKeyEncoding, privateKeyEncoding };
  if (!algorithm.startsWith('ES')) return generateKeyPairSync('rsa', rsa).privateKey;
  const namedCurve = algorithm === 'ES512' ? 'P-521' : `P-${algorithm.slice(2)}`;
  return generateKeyPairSync('ec', { namedCurve, publicKeyEncoding, privateKeyEncoding }).privateKey;
}
