import type { Attempt } from '../attempt';
import type { Scheme } from '../principal';
import { malformed } from '../refusal/refused';
import { wireBytes } from './percent';

export interface Authorization {
  scheme: Scheme;
  /** The whole header. */
  text: string;
  /** Where the scheme's name ends. */
  start: number;
}

const OAUTH = /^oauth(?:[ \t]|$)/i;
const BEARER = /^bearer(?:[ \t]|$)/i;
const DPOP = /^dpop(?:[ \t]|$)/i;

export function parseAuthorization(text: string): Authorization | undefined {
  if (OAUTH.test(text)) return { scheme: 'oauth1', text: wireBytes(text), start: 'oauth'.length };
  if (BEARER.test(text)) return { scheme: 'bearer', text, start: 'bearer'.length };
  if (DPOP.test(text)) return { scheme: 'dpop', text, start: 'dpop'.length };
  return undefined;
}

/** The header, if it is of a scheme that is set up. Any other, such as a gateway's Basic, is not ours. */
export function readAuthorization(attempt: Attempt): Authorization | undefined {
  const header = attempt.request.headers.authorization;
  const text = typeof header === 'string' ? header : header?.[0];
  const found = text === undefined ? undefined : parseAuthorization(text);
  const authorization = found && isSetUp(found.scheme, attempt) ? found : undefined;
  if (authorization) attempt.scheme = authorization.scheme;
  // A proxy, the guard and a handler might each believe another one.
  if (Array.isArray(header) && header.length > 1)
    throw malformed('The request has several Authorization headers.');
  return authorization;
}

function isSetUp(scheme: Scheme, { settings: { oauth1, bearer } }: Attempt): boolean {
  if (scheme === 'oauth1') return oauth1 !== undefined;
  return scheme === 'dpop' ? bearer?.dpop !== undefined : bearer?.fromHeader === true;
}
