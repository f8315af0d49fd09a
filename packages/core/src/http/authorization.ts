import type { Attempt } from '../context';
import { malformed, type Scheme } from '../verdict';

/** An `Authorization` header of a scheme that the caller asked for. */
export interface Authorization {
  scheme: Scheme;
  /** The whole header. */
  text: string;
  /** Where the scheme's name ends. */
  start: number;
}

/** How a scheme's header begins. */
export interface HeaderName {
  scheme: Scheme;
  pattern: RegExp;
  length: number;
}

export function headerName(name: string, scheme: Scheme): HeaderName {
  return {
    scheme,
    pattern: new RegExp(`^${name.replace(/\W/g, '\\$&')}(?:[ \\t]|$)`, 'i'),
    length: name.length,
  };
}

export function parseAuthorization(text: string, names: readonly HeaderName[]): Authorization | undefined {
  for (const { scheme, pattern, length } of names) {
    if (pattern.test(text)) return { scheme, text, start: length };
  }
  return undefined;
}

/** The header, if it has one of the names. Any other, such as a gateway's Basic, is not ours. */
export function readAuthorization(attempt: Attempt, names: readonly HeaderName[]): Authorization | undefined {
  const header = attempt.headers.authorization;
  const text = typeof header === 'string' ? header : header?.[0];
  const authorization = text === undefined ? undefined : parseAuthorization(text, names);
  if (authorization) attempt.scheme = authorization.scheme;
  // A proxy, the guard and a handler might each believe another one.
  if (Array.isArray(header) && header.length > 1)
    throw malformed('The request has several Authorization headers.');
  return authorization;
}

/** For the operator, where a header is of none of the names. A single word may be a secret, so it is not repeated. */
export function whatSchemeIs(header: string): string {
  const name = /^([a-z][\w-]{0,19}) +\S/i.exec(header)?.[1];
  if (name === undefined)
    return "The Authorization header names no scheme. To take it as a token, list { header: 'authorization' } in bearerTransports.";
  const fix =
    FIXES.get(name.toLowerCase()) ?? `To take it as a token, list { scheme: '${name}' } in bearerTransports.`;
  return `The Authorization header has the scheme ${name}, which is not set up. ${fix}`;
}

const FIXES = new Map([
  ['oauth', 'See the option oauth1.'],
  ['dpop', 'See the option dpop.'],
  ['bearer', "See the options bearer and bearerTransports, which must list 'header'."],
  ['basic', 'It holds a password, and no token.'],
]);
