import { isUtf8 } from 'node:buffer';
import { parseObject } from '../remote/fetch-json';
import type { Claims } from '../token/access-token';

/** A JWT that has been read, and that nothing vouches for yet. */
export interface Decoded {
  header: Readonly<Record<string, unknown>>;
  encodedHeader: string;
  algorithm: string;
  claims: Claims;
  /** What the signature covers. */
  signed: string;
  /** Without padding. */
  signature: string;
  /** RFC 7515 section 2 forbids that. */
  isPadded: boolean;
}

const SIGNED = /^[\w-]+={0,2}\.[\w-]+={0,2}\.[\w-]*={0,2}$/;

// An issuer's tokens all begin alike, and reading the header anew costs a server some 5 µs.
let last: { encodedHeader: string; header: Decoded['header'] | undefined } | undefined;

/** Nothing for a text that is no signed JWT. */
export function decode(token: string): Decoded | undefined {
  if (!SIGNED.test(token)) return undefined;
  const isPadded = token.includes('=');
  if (isPadded && token.split('.').some((part) => part.endsWith('=') && part.length % 4 !== 0))
    return undefined;
  const first = token.indexOf('.');
  const second = token.indexOf('.', first + 1);
  const encodedHeader = token.slice(0, first);
  if (last?.encodedHeader !== encodedHeader) last = { encodedHeader, header: objectOf(encodedHeader) };
  const { header } = last;
  const claims = objectOf(token.slice(first + 1, second));
  if (!claims || typeof header?.alg !== 'string') return undefined;
  const signed = token.slice(0, second);
  const signature = isPadded ? token.slice(second + 1).replaceAll('=', '') : token.slice(second + 1);
  return { header, encodedHeader, algorithm: header.alg, claims, signed, signature, isPadded };
}

function objectOf(part: string): Record<string, unknown> | undefined {
  // No base64 has this length. Node's decoder would drop the last character.
  if (part.length % 4 === 1) return undefined;
  const bytes = Buffer.from(part, 'base64url');
  const text = bytes.toString();
  // RFC 8725 section 3.7: UTF-8 and nothing else. Any other byte has become this character.
  return text.includes('\uFFFD') && !isUtf8(bytes) ? undefined : parseObject(text);
}
