import { percentDecodeBytes } from '@oauth-warden/core/internal/wire';

const NAME = 'oauth_body_hash';

/**
 * Those of `hashes` that a guard could ask this request for, or nothing where it announces no body hash. It only
 * spares work: a digest that is missing or needless changes no verdict into a pass.
 */
export function announcedHashes(
  authorization: string | undefined,
  target: string | undefined,
  hashes: readonly string[],
): string[] | undefined {
  // Most headers here are bearer tokens, and long.
  const header = authorization?.[0] === 'O' || authorization?.[0] === 'o' ? authorization : '';
  if (hashes.length === 0 || !(mayAnnounce(header) || mayAnnounce(target))) return undefined;
  const credentials = percentDecodeBytes(`${header} ${target ?? ''}`, false).toLowerCase();
  if (!credentials.includes(NAME)) return undefined;
  // A hash is SHA-1 or that of the signature method.
  return hashes.filter((name) => name === 'sha1' || credentials.includes(name));
}

/** Spares most requests the decoding. The name holds these three letters, or an escape of one: %62, %6F, %64. */
function mayAnnounce(text = ''): boolean {
  return text.length >= NAME.length && /bod|%6/.test(text);
}
