import { invalid, readText } from '../basics/checks';
import type { Scheme } from '../verdict/principal';

/** What replies take from the verifier's settings. */
export interface Wording {
  realm: string;
  detail: 'minimal' | 'problem' | 'debug';
  /** Those that are set up. */
  schemes: readonly Scheme[];
  dpopAlgorithms: readonly string[];
  resourceMetadataUrl: string | undefined;
}

export interface Reply {
  challenges: string[];
  contentType: string;
  body: string;
}

export function readRealm(option: unknown = 'api'): string {
  const realm = readText('realm', option, "'photos'");
  if (/[^\x20-\x7e]/.test(realm)) invalid('realm goes into a header. Use printable ASCII only.');
  return realm;
}
