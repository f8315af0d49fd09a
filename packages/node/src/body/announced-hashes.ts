import type { IncomingMessage } from 'node:http';
import { percentDecodeBytes } from '@oauth-warden/core/internal/wire';

// The verifier decodes names, so each character may be an escape.
const BODY_HASH = new RegExp(
  'oauth_body_hash'.replace(/./g, (each) => `(?:${each}|%${each.charCodeAt(0).toString(16)})`),
  'i',
);

/**
 * Those of `hashes` that a guard could ask this request for, or nothing where it announces no body hash. It only
 * spares work: a digest that is missing or needless changes no verdict into a pass.
 */
export function announcedHashes(
  { headers: { authorization = '' }, url = '' }: IncomingMessage,
  hashes: readonly string[],
): string[] | undefined {
  // Most headers here are bearer tokens, and long.
  const header = /^oauth/i.test(authorization) ? authorization : '';
  if (hashes.length === 0 || !(BODY_HASH.test(header) || BODY_HASH.test(url))) return undefined;
  // A hash is SHA-1 or that of the signature method.
  const credentials = percentDecodeBytes(`${header} ${url}`, false).toLowerCase();
  return hashes.filter((name) => name === 'sha1' || credentials.includes(name));
}
