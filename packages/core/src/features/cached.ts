import { andThen, type Awaitable } from '../basics/awaitable';
import { digestOf, Memo } from '../basics/cache';
import {
  checkFunction,
  checkKeys,
  checkOptionalFunction,
  invalid,
  isObject,
  isPlainObject,
  kindOf,
  parseCount,
  parseSeconds,
} from '../basics/checks';
import { copyOf } from '../basics/plain-data';
import type { GuardedRequest } from '../http/request';
import { isInactive } from '../lookups/records';

/** The options of `cached`. */
export interface CachedOptions {
  /** How many seconds a record is cached after it arrives, which delays a revocation. 0 caches none. Default: 60. */
  ttlSeconds?: number | undefined;
  /** How many seconds "not found" is cached. 0 caches none. Default: 5, or `ttlSeconds` if that is less. */
  missTtlSeconds?: number | undefined;
  /** The most records to cache. As many misses are cached separately. Default: 10,000. */
  maxEntries?: number | undefined;
  /** Returns whatever else in the request, besides its host, the lookup's result depends on, such as a tenant. */
  varyBy?: ((request: GuardedRequest) => string) | undefined;
}

/** A lookup with a cache, as `cached` returns it. */
export interface CachedLookup<Rest extends unknown[], Answer> {
  /** Returns the cached result, or calls the lookup. */
  (key: string, ...rest: Rest): Awaitable<Answer>;
  /** Removes what this process has cached for a key or token, for every consumer and host. */
  forget(key: string): void;
}

/** Adds a cache with a TTL to `findConsumer`, `findToken` or a `bearer` lookup. */
export function cached<Rest extends unknown[], Answer>(
  lookup: (key: string, ...rest: Rest) => Awaitable<Answer>,
  options: CachedOptions = {},
): CachedLookup<Rest, Answer> {
  checkFunction("cached's lookup", lookup, '(key) => db.consumers.find(key)');
  checkKeys('cached', options, ['ttlSeconds', 'missTtlSeconds', 'maxEntries', 'varyBy']);
  const { varyBy } = options;
  checkOptionalFunction('varyBy', varyBy, "(request) => String(request.headers['x-tenant'])");
  const ttlSeconds = parseSeconds('ttlSeconds', options.ttlSeconds, 60);
  const memo = new Memo<Answer>({
    ttlMs: 1000 * ttlSeconds,
    missTtlMs: 1000 * parseSeconds('missTtlSeconds', options.missTtlSeconds, Math.min(5, ttlSeconds)),
    maxEntries: parseCount('maxEntries', options.maxEntries, 10_000),
    // The TTL starts when a result arrives. The limit keeps out an old result, as from a Lambda that was frozen.
    graceMs: 60_000,
    isMiss: (result) => result == null || (isObject(result) && isInactive(result)),
  });

  function keyPart(argument: unknown): unknown {
    if (!isObject(argument) || typeof argument.host !== 'string') return argument;
    if (!varyBy) return [argument.host];
    const variant: unknown = varyBy(argument as unknown as GuardedRequest);
    return [
      argument.host,
      typeof variant === 'string' ? variant : invalid(`varyBy returned ${kindOf(variant)}. Return a string.`),
    ];
  }

  const find = (key: string, ...rest: Rest): Awaitable<Answer> =>
    andThen(
      memo.get(digestOf(key) + digestOf(JSON.stringify(rest.map(keyPart))), performance.now(), () =>
        lookup(key, ...rest),
      ),
      withOwnParts,
    );
  return Object.assign(find, { forget: (key: string) => memo.forgetStartingWith(digestOf(key)) });
}

/**
 * Copies `user` and `data`, which reach the principal as they are. One handler's edits must not reach the next
 * request.
 */
function withOwnParts<Answer>(result: Answer): Answer {
  if (!isPlainObject(result)) return result;
  const shared = ['user', 'data'].filter((name) => typeof result[name] === 'object' && result[name] !== null);
  if (shared.length === 0) return result;
  const members = Object.getOwnPropertyDescriptors(result) as PropertyDescriptorMap;
  for (const name of shared)
    members[name] = { value: copyOf(result[name]), enumerable: true, writable: true, configurable: true };
  return Object.defineProperties({}, members) as Answer;
}
