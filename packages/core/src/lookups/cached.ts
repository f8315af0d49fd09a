import type { Awaitable } from '../basics/awaitable';
import {
  checkFunction,
  checkKeys,
  checkOptionalFunction,
  invalid,
  isObject,
  kindOf,
  readCount,
  readSeconds,
} from '../basics/checks';
import { digestOf, Memo } from '../basics/memo';
import type { GuardedRequest } from '../request/request';
import { isInactive } from './records';

export interface CachedOptions {
  /** How long a record is kept, and so how late a revocation may show. 0 keeps none. Default: 60. */
  ttlSeconds?: number;
  /** How long "nothing" is kept. 0 keeps none. Default: 5, or `ttlSeconds` if that is less. */
  missTtlSeconds?: number;
  /** Of records, and as many of misses. Default: 10,000. */
  maxEntries?: number;
  /** What else of the request, besides its host, the lookup's answer depends on. */
  varyBy?: (request: GuardedRequest) => string;
}

export interface CachedLookup<Rest extends unknown[], Answer> {
  (key: string, ...rest: Rest): Awaitable<Answer>;
  /** Drops what this process holds for a key or token, for each consumer and host. */
  forget(key: string): void;
}

/** Wraps `findConsumer`, `findToken` or a `bearer` lookup. */
export function cached<Rest extends unknown[], Answer>(
  lookup: (key: string, ...rest: Rest) => Awaitable<Answer>,
  options: CachedOptions = {},
): CachedLookup<Rest, Answer> {
  checkFunction("cached's lookup", lookup, '(key) => db.consumers.find(key)');
  checkKeys('cached', options, ['ttlSeconds', 'missTtlSeconds', 'maxEntries', 'varyBy']);
  const { varyBy } = options;
  checkOptionalFunction('varyBy', varyBy, "(request) => String(request.headers['x-tenant'])");
  const ttlSeconds = readSeconds('ttlSeconds', options.ttlSeconds, 60);
  const memo = new Memo<Answer>({
    ttlMs: 1000 * ttlSeconds,
    missTtlMs: 1000 * readSeconds('missTtlSeconds', options.missTtlSeconds, Math.min(5, ttlSeconds)),
    maxEntries: readCount('maxEntries', options.maxEntries, 10_000),
    isMiss: (answer) => answer == null || (isObject(answer) && isInactive(answer)),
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
    memo.get(digestOf(key) + digestOf(JSON.stringify(rest.map(keyPart))), performance.now(), () =>
      lookup(key, ...rest),
    );
  return Object.assign(find, { forget: (key: string) => memo.forgetStartingWith(digestOf(key)) });
}
