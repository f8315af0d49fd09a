import type { Address } from '../../request/address';
import { percentDecodeBytes, percentEncodeBytes } from '../../request/percent';
import { parseHttpUrl } from '../token/url';

/**
 * RFC 9449 section 4.3, step 9. Dot segments are resolved in the claim and never in the request: a router would
 * give `/admin/../photos` to another handler than the proof for `/photos` had in mind.
 */
export function isProofFor(htu: string, { roots, path }: Address): boolean {
  const claimed = htu.replace(/[?#].*/s, '');
  if (roots.some((root) => root.url + path === claimed)) return true;
  const url = parseHttpUrl(claimed);
  if (!url) return false;
  const normalized = withPlainEscapes(url.origin + url.pathname);
  return roots.some((root) => withPlainEscapes(root.url + path) === normalized);
}

/** RFC 3986 sections 6.2.2.1 and 6.2.2.2. */
function withPlainEscapes(url: string): string {
  return url.replace(/%[\da-f]{2}/gi, (escape) => percentEncodeBytes(percentDecodeBytes(escape, false)));
}
