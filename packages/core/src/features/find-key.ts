import { randomUUID } from 'node:crypto';
import { andThen } from '../basics/awaitable';
import { boundedCache, digestOf } from '../basics/cache';
import { checkFunction, invalid, isObject, isPlainObject, kindOf } from '../basics/checks';
import { bytesOf } from '../basics/keys';
import { copyOf } from '../basics/plain-data';
import { weightOfKey } from '../bearer/jwk';
import { fixedKeys, type KeySource } from '../bearer/jwks';
import type { JwtSettings } from '../bearer/jwt-checks';
import { parseFixedKeys, type FindKey } from '../bearer/key-options';
import { invalidToken } from '../bearer/refusals';
// The `findKey` option of `jwt()`.

/** With `tolerate: ['short-secret']`, `shortOf` is the length under which a secret gets a warning. */
export function keyFinder(findKey: FindKey, shortOf: number | undefined): JwtSettings['findKeys'] {
  checkFunction('findKey', findKey, '({ header }) => ({ publicKey: keys.get(header.kid) })');
  // The same key must keep its object, because a cached token passes only while its key is among the current ones.
  const parsed = boundedCache<KeySource>(10_000, (source) =>
    source.knownKeys(0).reduce((sum, key) => sum + weightOfKey(key), 0),
  );
  let warnsUnder = shortOf;

  function sourceOf(result: unknown): KeySource {
    if (result && !isObject(result))
      invalid(`findKey returned ${kindOf(result)}. Return { secret }, { publicKey } or null.`);
    const given = (['secret', 'publicKey'] as const).flatMap((name) => {
      const value = isObject(result) && result[name];
      return !value || (value as { length?: unknown }).length === 0 ? [] : [{ [name]: value }];
    });
    const [options, other] = given;
    if (other) invalid('findKey returned both a secret and a publicKey. Return one of them.');
    if (!options) {
      const details = {
        cause: 'findKey returned no secret and no publicKey.',
        leftTo: 'other keys',
      } as const;
      throw invalidToken('unknown-key', 'The access token is not signed with a key of its issuer.', details);
    }

    const cacheKey = digestOf(JSON.stringify([Object.keys(options), identityOf(Object.values(options))]));
    const source = parsed.get(cacheKey) ?? fixedKeys(parseFixedKeys(options, warnsUnder));
    parsed.set(cacheKey, source);
    // One warning about short secrets is enough, however many users have one.
    if ('secret' in options) warnsUnder &&= 0;
    return source;
  }

  return (text, { header, claims }, context) =>
    andThen(
      context.call(findKey, text, (request) => findKey(copyOf({ header, claims }), request)),
      sourceOf,
    );
}

const objectIds = new WeakMap<object, string>();

/** Returns JSON data that is equal only for equal keys. Bytes and JWKs can change, so they count by their content. */
function identityOf(key: unknown): unknown {
  if (Array.isArray(key)) return key.map(identityOf);
  if (!isObject(key) || isPlainObject(key)) return { value: key };
  const bytes = bytesOf(key);
  if (bytes) return { bytes: bytes.toString('base64') };
  if (!objectIds.has(key)) objectIds.set(key, randomUUID());
  return { object: objectIds.get(key) };
}
