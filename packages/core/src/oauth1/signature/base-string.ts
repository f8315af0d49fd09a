import type { Address } from '../../request/address';
import { percentEncode, percentEncodeBytes } from '../../request/percent';

/** A signature base string (RFC 5849 section 3.4.1) in two parts, so that the long one is never copied. */
export interface BaseString {
  /** The method and the URI, each with its `&`. */
  head: string;
  parameters: Buffer;
}

/** One for each address that the client may have signed. */
export function signatureBaseStrings(
  method: string,
  { roots, path }: Address,
  parameters: Buffer,
): BaseString[] {
  const encodedMethod = percentEncode(method.toUpperCase());
  const encodedPath = percentEncodeBytes(path);
  return roots.map((root) => ({ head: `${encodedMethod}&${root.encodedUrl}${encodedPath}&`, parameters }));
}
