import { andThen, isPending, type Awaitable } from '../basics/awaitable';
import { boundedCache } from '../basics/cache';
import { detachedText, weightOf } from '../basics/plain-data';
import type { Context } from '../context';
import { acceptRecord, checkDepth, checkLifetime, toRecord, type ClaimsRecord } from './claims';
import type { SigningKey } from './jwk';
import { findNewSigner, findSigner, type KeySource } from './jwks';
import type { Decoded, JwsHeader } from './jws';
import { checkAlgorithm, claimChecksFor, parseJwt, type JwtSettings } from './jwt-checks';
import { parseJwtSettings, type JwtOptions } from './jwt-options';
import { HAS_KEYS, type BearerRecord, type TokenValidator } from './source';

/** Returns a validator of JWT access tokens, for the `bearer` option. Throws if an option is invalid. */
export function jwt<User = string, Data = never>(
  options: JwtOptions<User, Data>,
): NoInfer<TokenValidator<User, Data>>;
export function jwt(options: JwtOptions<unknown, unknown>): TokenValidator {
  return jwtValidator(parseJwtSettings(options));
}

/** A token that has passed every check that does not depend on time. The app gets only copies of its parts. */
interface CachedToken {
  text: string;
  header: JwsHeader['header'];
  record: ClaimsRecord;
  signer: SigningKey;
  /** The heap that the claims take, and the header unless it is shared with the previous token. */
  claimBytes: number;
}

// A token is cached under the last 256 bits of its signature. Comparing the whole text is not constant-time, but only
// a caller who already knows those bits gets that far.
const CACHE_KEY_LENGTH = 43;

export function jwtValidator(settings: JwtSettings): TokenValidator {
  const { issuers, findKeys, maxCachedTokens } = settings;
  const claimChecks = claimChecksFor(settings);
  const cache =
    maxCachedTokens > 0
      ? boundedCache<CachedToken>(
          maxCachedTokens,
          ({ text, claimBytes, record }) => text.length + claimBytes + 48 * record.scopes.length,
        )
      : undefined;
  // An issuer's tokens all have the same header, and parsing it again would cost a server about 5 µs.
  let lastHeader: JwsHeader | undefined;

  function validate(text: string, context: Context): Awaitable<BearerRecord> {
    const entry = cache?.get(text.slice(-CACHE_KEY_LENGTH));
    const token = entry?.text === text ? entry : parseJwt(text, settings, lastHeader);
    // The issuer is checked for cached tokens too, so that removing an issuer takes effect immediately.
    const claims = 'record' in token ? token.record.claims : token.claims;
    const ofIssuer = issuers.keysFor(claims, context);
    const source = findKeys
      ? andThen(ofIssuer, () => findKeys(text, { header: token.header, claims }, context))
      : ofIssuer;
    if (isPending(source)) return source.then((found) => checkSignature(text, token, found, context));
    return checkSignature(text, token, source, context);
  }

  function checkSignature(
    text: string,
    token: CachedToken | Decoded,
    source: KeySource,
    context: Context,
    fetched?: readonly SigningKey[],
  ): Awaitable<BearerRecord> {
    const now = context.now();
    const keys = fetched ?? source.knownKeys(now);
    // A cached token passes only while its key is still in the JWKS.
    if ('record' in token && keys.includes(token.signer)) {
      checkLifetime(token.record.claims, settings, now);
      return acceptRecord(text, token.record, settings, context);
    }

    // The JWKS is too old to use, but the cached token's key may well be in the new one.
    if ('record' in token && keys.length === 0) {
      const refreshed = context.call(source, '', () => source.refresh(now));
      return andThen(refreshed, (fresh) => checkSignature(text, token, source, context, fresh));
    }

    const decoded = 'record' in token ? parseJwt(text, settings, lastHeader) : token;
    checkAlgorithm(decoded, settings);
    const signer = findSigner(decoded, keys);
    if (signer) return checkClaims(text, decoded, signer, context);
    // Guards on one request share this, so that each does not wait for an unreachable issuer in turn.
    const newSigner = context.call(source, text, () =>
      findNewSigner(decoded, source, keys, now, settings.audiences),
    );
    return andThen(newSigner, (found) => checkClaims(text, decoded, found, context));
  }

  function checkClaims(
    text: string,
    token: Decoded,
    signer: SigningKey,
    context: Context,
  ): Awaitable<BearerRecord> {
    const { claims, header, encodedHeader } = token;
    const claimBytes = checkDepth(claims) + (header === lastHeader?.header ? 0 : weightOf(header));
    for (const check of claimChecks) check(token, settings);
    // This runs before the token is cached, so that expired tokens do not evict valid ones.
    checkLifetime(claims, settings, context.now());

    const record = toRecord(claims, typeof claims.iss === 'string' ? claims.iss : undefined);
    if (header !== lastHeader?.header) lastHeader = { header, encodedHeader: detachedText(encodedHeader) };
    if (cache) {
      // A slice would keep alive the whole form that the token came in. A JWT is ASCII.
      const copy = Buffer.from(text, 'latin1').toString('latin1');
      cache.set(copy.slice(-CACHE_KEY_LENGTH), { text: copy, header, record, signer, claimBytes });
    }
    return acceptRecord(text, record, settings, context);
  }

  async function ready(): Promise<void> {
    await Promise.all(issuers.known.map((source) => source.ready()));
  }

  return Object.assign({ ready, '~validate': validate }, { [HAS_KEYS]: true });
}
