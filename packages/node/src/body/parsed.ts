import type { GuardedRequest } from '@oauth-warden/core';
import type { Body } from '@oauth-warden/core/internal/adapters';
import { isObject } from '@oauth-warden/core/internal/checks';
import {
  bodyKind,
  headerText,
  isCompressed,
  percentEncode,
  toBuffer,
} from '@oauth-warden/core/internal/wire';

/** What a parser that ran before the guard has left. */
export interface Leftovers {
  raw: unknown;
  parsed: unknown;
  /** The change to the app that would let the guard see the body. */
  fix: string;
}

const OTHER_CHARSET = /charset[ \t]*=(?![ \t"]*utf-?8)/i;

export function recoverBody(
  { raw, parsed, fix }: Leftovers,
  headers: GuardedRequest['headers'],
  length: number | undefined,
): Body {
  const isUtf8 = !OTHER_CHARSET.test(headerText(headers['content-type']) ?? '');
  const isForm = bodyKind(headers) === 'form';
  // A parsed JSON body can be a string too, but that string is not the body's text.
  const kept = [raw, parsed].find(
    (each) => ArrayBuffer.isView(each) || (typeof each === 'string' && (each === raw || isForm)),
  );

  if (kept !== undefined) {
    const bytes = toBuffer(kept as Uint8Array | string);
    // Parsers keep the body after they have inflated it, and some after they have decoded it.
    const isDecodedWell = typeof kept !== 'string' || !kept.includes('\uFFFD');
    const isExact = isDecodedWell && !isCompressed(headers) && (length ?? bytes.length) === bytes.length;
    return { bytes, fidelity: isExact ? 'exact' : 'doubtful', fix };
  }
  if (isForm && isObject(parsed)) return { ...rebuildForm(parsed, length, isUtf8), fix };
  return { bytes: Buffer.alloc(0), fidelity: 'gone', fix };
}

// Rebuilds the bytes of a form that a parser has already turned into an object.

type Field = [name: string, value: string];

// U+FFFD replaces bytes that were not UTF-8, and some parsers leave the escapes of such bytes undecoded.
const MAY_HAVE_LOST_BYTES = /\uFFFD|%[\da-f]{2}/i;

// Encoders differ on whether each of these takes one byte or three.
const OPTIONAL_ESCAPES = [/%20/g, /%2[1789]/g, /%2A/g];

/** `sentLength` is the length of the form as it was sent, if that is known. */
function rebuildForm(
  parsed: Record<string, unknown>,
  sentLength: number | undefined,
  isUtf8: boolean,
): Omit<Body, 'fix'> {
  const fields: Field[] = [];
  let isFlat = true;
  for (const [name, value] of Object.entries(parsed)) {
    if (typeof value === 'string') fields.push([name, value]);
    else if (isRepeated(value)) for (const each of value) fields.push([name, each]);
    else isFlat = false;
  }
  const text = fields.map((field) => field.map(percentEncode).join('=')).join('&');
  const bytes = Buffer.from(text, 'latin1');
  if (!isFlat) return { bytes, fidelity: 'partial' };

  // Parsers drop some fields without a trace, such as `__proto__`. Only the length shows that none is missing.
  const isWhole = isUtf8 && sentLength !== undefined && usualLengths(text).includes(sentLength);
  // A list may have come as `a[]=1&a[]=2`.
  const mayDiffer =
    Object.values(parsed).some(isRepeated) || fields.flat().some((each) => MAY_HAVE_LOST_BYTES.test(each));
  return { bytes, fidelity: isWhole && !mayDiffer ? 'exact' : 'doubtful' };
}

/** A list of one came from `a[]=1`, and must not pass on the signature of `a=1`. */
function isRepeated(value: unknown): value is string[] {
  return Array.isArray(value) && value.length > 1 && value.every((each) => typeof each === 'string');
}

function usualLengths(text: string): number[] {
  const count = (pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  const differences = [...OPTIONAL_ESCAPES.map((pattern) => -2 * count(pattern)), 2 * count(/~/g)];
  return differences.reduce(
    (lengths, difference) => lengths.flatMap((each) => [each, each + difference]),
    [text.length],
  );
}
