import { pastLimit } from '../../request/limits';
import { scanQueryAndForm } from '../../request/scan';
import { credentialName } from './credential-name';

// With each character escaped.
const LONGEST_NAME = 3 * 'oauth_consumer_key'.length;

/** Looks at names alone, so that a form which is not signed is never encoded for a base string. */
export function isSigned(target: string, fields: string, limit: number): boolean {
  // The usual spelling, which saves a signed form the scan below.
  if (fields.includes('&oauth_signature=')) return true;
  let count = 0;
  let isFound = false;
  scanQueryAndForm(target, fields, {
    add(text, nameStart, nameEnd) {
      if (++count > limit) throw pastLimit('The number of parameters', 'parameters', limit);
      if (isFound || nameEnd - nameStart > LONGEST_NAME) return;
      const name = credentialName(text, nameStart, nameEnd, true);
      // Not any `oauth_` name: a callback's `oauth_token` and `oauth_verifier` are no credentials.
      isFound = name === 'oauth_consumer_key' || name === 'oauth_signature';
    },
  });
  return isFound;
}
