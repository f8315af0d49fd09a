import { invalid } from '@oauth-warden/core/internal/checks';
import type { Connection } from './connection';

// A Cluster hashes what stands between a key's first `{` and the next `}`, unless that is empty.
const HASH_TAG = /^[^{]*\{[^}]+\}/;

/** Answers a function that names the receipt of one swap. A script may touch it, since it is in the key's slot. */
export function receiptNamer(
  { keyPrefix, isCluster }: Connection,
  prefix: string,
): (key: string, mark: string) => string {
  const wholePrefix = keyPrefix + prefix;
  if (isCluster && !HASH_TAG.test(wholePrefix) && /[{}]/.test(wholePrefix))
    invalid("the prefix holds a brace that is no hash tag. Leave it out, or give one such as '{photos}:'.");
  return (key, mark) => {
    const wholeKey = wholePrefix + key;
    return HASH_TAG.test(wholeKey)
      ? `${prefix}${key}:receipt:${mark}`
      : `${prefix}receipt:{${wholeKey}}:${mark}`;
  };
}
