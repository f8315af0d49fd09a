import { percentDecodeBytes } from '../../request/percent';

// Matched in place: cutting a name out and comparing the cut costs several times as much.
const USUAL = [
  'oauth_consumer_key',
  'oauth_token',
  'oauth_signature_method',
  'oauth_signature',
  'oauth_timestamp',
  'oauth_nonce',
  'oauth_version',
].map((name) => ({ name, length: name.length, pattern: new RegExp(name, 'y') }));

/** The decoded name between the offsets, if it starts with `oauth_`. */
export function credentialName(
  text: string,
  start: number,
  end: number,
  plusIsSpace: boolean,
): string | undefined {
  const first = text.charCodeAt(start);
  // Neither `o` nor an escape.
  if (first !== 0x6f && first !== 0x25) return undefined;
  for (const { name, length, pattern } of USUAL) {
    if (length !== end - start) continue;
    pattern.lastIndex = start;
    if (pattern.test(text)) return name;
  }
  const name = percentDecodeBytes(text.slice(start, end), plusIsSpace);
  return name.startsWith('oauth_') ? name : undefined;
}
