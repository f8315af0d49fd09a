import { utf8Bytes } from '@oauth-warden/core/internal/wire';
import { Unreadable } from './pasted';

const MOST_BYTES = 64 * 1024 * 1024;
const UTF8_BOM = '\xef\xbb\xbf';

/** A byte string without a byte-order mark. UTF-16 becomes UTF-8; all else stays as it is, since a body's bytes count. */
export function decodePasted(input: string | Uint8Array): string {
  if (input.length > MOST_BYTES)
    throw new Unreadable('The input is larger than 64 MiB. Keep only the request.');
  const bytes = typeof input === 'string' ? utf8Bytes(input) : fromFile(Buffer.from(input));
  return bytes.startsWith(UTF8_BOM) ? bytes.slice(UTF8_BOM.length) : bytes;
}

function fromFile(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(?:fffe0000|0000feff|..000000|000000..)$/.test(start))
    throw new Unreadable('The input is UTF-32, or is not text. Save it as UTF-8.');
  if (/^(?:1f8b|504b0304)/.test(start)) throw new Unreadable('The input is compressed. Unpack it first.');

  const isLittleEndian = /^(?:fffe|..00..00)/.test(start);
  const isBigEndian = /^(?:feff|00..00..)/.test(start);
  if (!isLittleEndian && !isBigEndian) return bytes.toString('latin1');
  if (bytes.length % 2 === 1) throw new Unreadable('The input is UTF-16 and is cut short. Copy it again.');
  return utf8Bytes((isBigEndian ? bytes.swap16() : bytes).toString('utf16le'));
}
