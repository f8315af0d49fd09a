import type { GuardedRequest } from '@oauth-warden/core';
import { isObject } from '@oauth-warden/core/internal/checks';
import type { Body } from '@oauth-warden/core/internal/hosts';
import { bodyKind, headerText, isCompressed, toBuffer } from '@oauth-warden/core/internal/wire';
import { rebuildForm } from './parsed-form';

/** What a parser that ran before the guard has left. */
export interface Leftovers {
  raw: unknown;
  parsed: unknown;
  /** The one line that would let the guard see the body. */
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
  // A parsed JSON body can be a string too, but then it is not the body's text.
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
