import { SIGNING_ALGORITHMS } from '../bearer/algorithms';
import type { Scheme } from '../principal';
import type { Settings } from '../setup/settings';

const NAMES: Record<Scheme, string> = { oauth1: 'OAuth', bearer: 'Bearer', dpop: 'DPoP' };

/** One challenge of `WWW-Authenticate`. */
export function challenge(
  scheme: Scheme,
  settings: Settings,
  parameters: Record<string, string> = {},
): string {
  const all: Record<string, string> = { realm: settings.realm, ...parameters };
  const metadataUrl = settings.bearer?.resourceMetadataUrl;
  if (scheme === 'dpop') all.algs = SIGNING_ALGORITHMS.join(' ');
  if (scheme !== 'oauth1' && metadataUrl !== undefined) all.resource_metadata = metadataUrl;
  const members = Object.entries(all).map(([name, value]) => `${name}=${quoted(value)}`);
  return `${NAMES[scheme]} ${members.join(', ')}`;
}

function quoted(value: string): string {
  return `"${value.replace(/[^\x20-\x7e]/g, '?').replace(/["\\]/g, '\\$&')}"`;
}
