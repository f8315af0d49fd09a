import { pastLimit } from '../../request/limits';
import type { ParameterSink } from '../../request/scan';
import { credentialName } from './credential-name';

// With each character escaped.
const LONGEST_NAME = 3 * 'oauth_consumer_key'.length;

/** Looks at names alone, so that a form which is not signed is never encoded for a base string. */
export function isSigned(scan: (sink: ParameterSink) => void, limit: number): boolean {
  let count = 0;
  let isFound = false;
  scan({
    add(text, nameStart, nameEnd) {
      if (++count > limit) throw pastLimit('The number of parameters', 'parameters', limit);
      const name = nameEnd - nameStart <= LONGEST_NAME && credentialName(text, nameStart, nameEnd, true);
      // Not any `oauth_` name: a callback's `oauth_token` and `oauth_verifier` are no credentials.
      isFound ||= name === 'oauth_consumer_key' || name === 'oauth_signature';
    },
  });
  return isFound;
}
