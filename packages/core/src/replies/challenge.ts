import type { Scheme } from '../verdict/principal';
import type { Wording } from './wording';

const NAMES: Record<Scheme, string> = { oauth1: 'OAuth', bearer: 'Bearer', dpop: 'DPoP' };

/** One challenge of `WWW-Authenticate`. */
export function challenge(scheme: Scheme, wording: Wording, parameters: Record<string, string> = {}): string {
  const all: Record<string, string> = { realm: wording.realm, ...parameters };
  const metadataUrl = wording.resourceMetadataUrl;
  if (scheme === 'dpop') all.algs = wording.dpopAlgorithms.join(' ');
  if (scheme !== 'oauth1' && metadataUrl !== undefined) all.resource_metadata = metadataUrl;
  const members = Object.entries(all).map(([name, value]) => `${name}=${quoted(value)}`);
  return `${NAMES[scheme]} ${members.join(', ')}`;
}

function quoted(value: string): string {
  return `"${value.replace(/[^\x20-\x7e]/g, '?').replace(/["\\]/g, '\\$&')}"`;
}
