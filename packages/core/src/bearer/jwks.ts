import { andThen, type Awaitable } from '../basics/awaitable';
import { listOf } from '../basics/checks';
import { unavailable, type Refused } from '../verdict';
import { HMAC_ALGORITHMS, type KeySet, type SigningKey } from './jwk';
import type { Decoded } from './jws';
import { forLog, invalidToken, offerOfAllowance } from './refusals';

/** The placeholder for the tenant in a multi-tenant issuer, as in Entra ID's own metadata. */
export const TENANT = '{tenantid}';

const GUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function isTenantId(value: unknown): value is string {
  return typeof value === 'string' && GUID.test(value);
}

/** Returns the issuer that `pattern` means for a token whose `tid` is `tenant`. */
export function issuerFor(pattern: string, tenant: unknown): string | undefined {
  if (!pattern.includes(TENANT)) return pattern;
  return isTenantId(tenant) ? pattern.replace(TENANT, tenant) : undefined;
}

/** The keys of one issuer: fixed ones, or a JWKS that is fetched. */
export interface KeySource {
  /** Returns the keys that can be used without waiting. Empty if they must be fetched first. */
  knownKeys(now: number): readonly SigningKey[];
  /** Fetches the keys again, unless that was just tried. Throws a 503 if there are none. */
  refresh(now: number): Awaitable<readonly SigningKey[]>;
  /** Fetches the keys now. Rejects if there are none. */
  ready(): Promise<void>;
  /** Published keys are never secrets. */
  readonly isPublished: boolean;
  /** Describes the keys of the JWKS that cannot verify a signature. */
  readonly skipped: string;
  /** Why the latest fetch failed, if it did. */
  readonly failure: string | undefined;
}

export function fixedKeys({ keys, skipped }: KeySet): KeySource {
  return {
    knownKeys: () => keys,
    refresh: () => keys,
    ready: () => Promise.resolve(),
    isPublished: false,
    skipped,
    failure: undefined,
  };
}

/** A later `jwt()` in a list may have other keys for the same issuer, so this refusal is not final. */
export function keysUnavailable(cause: string): Refused {
  return unavailable(cause, { reason: 'keys-unavailable', leftTo: 'other keys' });
}

/** Returns the key that signed the token. The `jku`, `x5u` and `jwk` in the token's header are never used. */
export function findSigner(token: Decoded, keys: readonly SigningKey[]): SigningKey | undefined {
  for (const key of keys) if (mayHaveSigned(key, token) && key.hasSigned(token)) return key;
  return undefined;
}

/** Looks for the signer among new keys, after none of the `known` keys has matched. Refuses if there is none. */
export function findNewSigner(
  token: Decoded,
  source: KeySource,
  known: readonly SigningKey[],
  now: number,
  audiences?: readonly string[],
): Awaitable<SigningKey> {
  const { aud } = token.claims;
  // Nobody else can verify some APIs' tokens, such as Microsoft Graph's. The audience is then the real fault.
  const isForAnother = aud != null && audiences?.every((each) => !listOf(aud).includes(each));
  const hint = isForAnother
    ? ` Its unverified aud is ${forLog(aud)}, so it seems to be for another API.`
    : '';
  // No fetch could bring a secret.
  if (source.isPublished && HMAC_ALGORITHMS.includes(token.algorithm)) throw noKeyFits(token, hint);
  return andThen(source.refresh(now), (fresh) => {
    const signer = findSigner(
      token,
      fresh.filter((key) => !known.includes(key)),
    );
    if (!signer) throw unsigned(token, source, [...known, ...fresh], hint);
    return signer;
  });
}

function mayHaveSigned(key: SigningKey, { header, claims, algorithm }: Decoded): boolean {
  return (
    key.algorithms.includes(algorithm) &&
    (header.kid == null || key.kid === undefined || key.kid === header.kid) &&
    (key.issuer === undefined || (claims.iss != null && issuerFor(key.issuer, claims.tid) === claims.iss))
  );
}

function unsigned(token: Decoded, source: KeySource, keys: readonly SigningKey[], hint: string): Refused {
  const { kid } = token.header;
  const tried = keys.filter((key) => mayHaveSigned(key, token));
  // Unless the token names a key that we have, it may be signed with a new key that we cannot fetch.
  const namesKnownKey = kid != null && tried.some((key) => key.kid === kid);
  if (source.failure !== undefined && !namesKnownKey) return keysUnavailable(source.failure);

  const isForLongerSecret =
    HMAC_ALGORITHMS.includes(token.algorithm) &&
    keys.some((key) => key.algorithms.includes('HS256') && !tried.includes(key));
  const untried = isForLongerSecret
    ? ` A secret is shorter than the hash of ${token.algorithm}. ${offerOfAllowance('short-secret')}`
    : source.skipped;
  if (tried.length === 0) return noKeyFits(token, untried + hint);
  const cause = (namesKnownKey ? hint : untried + hint).trim() || undefined;
  return invalidToken('signature', "The access token's signature is not valid.", {
    cause,
    leftTo: 'other keys',
  });
}

function noKeyFits({ header: { kid, alg } }: Decoded, untried: string): Refused {
  const cause = `No key fits kid ${forLog(kid)} and alg ${forLog(alg)}.${untried}`;
  return invalidToken('unknown-key', 'The access token is not signed with a key of its issuer.', {
    cause,
    leftTo: 'other keys',
  });
}
