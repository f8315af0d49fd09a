import { Refused, type Scheme } from '../verdict';
import { headerText, type RequestHeaders } from './request';

/** An `Authorization` header whose scheme the guard accepts. */
export interface Authorization {
  scheme: Scheme;
  /** The whole header. */
  text: string;
  /** The offset at which the scheme's name ends. */
  start: number;
}

/** How the `Authorization` header of a scheme begins. */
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

/** Returns `undefined` for a header of any other scheme, such as a gateway's Basic. */
export function parseAuthorization(
  text: string | undefined,
  names: readonly HeaderName[],
): Authorization | undefined {
  if (text === undefined) return undefined;
  for (const { scheme, pattern, length } of names) {
    if (pattern.test(text)) return { scheme, text, start: length };
  }
  return undefined;
}

/** The refusal of a request without credentials. Its cause describes an `Authorization` header that was ignored. */
export function credentialsAbsent(headers: RequestHeaders): Refused {
  const header = headerText(headers.authorization);
  return new Refused('credentials_absent', 'The request carries no credentials that this resource takes.', {
    cause: header ? describeScheme(header) : undefined,
  });
}

/** A header of a single word may be a secret, so that word is not quoted. */
function describeScheme(header: string): string {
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
