// Percent-encoding on bytes (RFC 5849 section 3.6). A "byte string" holds one byte in each character, which is how
// Node provides headers and request targets.

export const PERCENT = 0x25;
export const PLUS = 0x2b;
export const SPACE = 0x20;

const ONLY_UNRESERVED = /^[\w.~-]*$/;
const SAME_IN_URIS = /^[^!'()*\x80-\uffff]*$/;
const WIDE = /[\u0100-\uffff]/;

/** Holds 1 for each byte that is not encoded. */
export const UNRESERVED = Uint8Array.from({ length: 256 }, (_, byte) =>
  ONLY_UNRESERVED.test(String.fromCharCode(byte)) ? 1 : 0,
);

const HEX_VALUES = Int8Array.from({ length: 256 }, (_, byte) => {
  const value = parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(value) ? -1 : value;
});

const ESCAPES = Array.from(
  { length: 256 },
  (_, byte) => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`,
);

/** Returns the byte of the escape at `at`. A negative result means that the `%` is literal. */
export function escapedByte(bytes: string, at: number, end: number): number {
  if (at + 2 >= end) return -1;
  return (HEX_VALUES[bytes.charCodeAt(at + 1)]! << 4) | HEX_VALUES[bytes.charCodeAt(at + 2)]!;
}

export function utf8Bytes(text: string): string {
  return Buffer.from(text).toString('latin1');
}

export function utf8Text(bytes: string): string {
  return /[\x80-\xff]/.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;
}

/** Returns a byte string. A text with characters past U+00FF has already been decoded, so it is encoded as UTF-8. */
export function wireBytes(text: string): string {
  return WIDE.test(text) ? utf8Bytes(text) : text;
}

export function percentEncode(text: string): string {
  if (ONLY_UNRESERVED.test(text)) return text;
  // `encodeURIComponent` is several times faster, and gives the same result for these characters.
  return SAME_IN_URIS.test(text) ? encodeURIComponent(text) : percentEncodeBytes(utf8Bytes(text));
}

export function percentEncodeBytes(bytes: string): string {
  let encoded = '';
  let copied = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes.charCodeAt(at);
    if (UNRESERVED[byte] === 1) continue;
    encoded += bytes.slice(copied, at) + ESCAPES[byte]!;
    copied = at + 1;
  }
  return encoded + bytes.slice(copied);
}

export function percentDecodeBytes(bytes: string, plusIsSpace: boolean): string {
  const spaced = plusIsSpace && bytes.includes('+') ? bytes.replaceAll('+', ' ') : bytes;
  let decoded = '';
  let copied = 0;
  for (let at = spaced.indexOf('%'); at >= 0; at = spaced.indexOf('%', at + 1)) {
    const byte = escapedByte(spaced, at, spaced.length);
    if (byte < 0) continue;
    decoded += spaced.slice(copied, at) + String.fromCharCode(byte);
    copied = at + 3;
  }
  return decoded + spaced.slice(copied);
}
