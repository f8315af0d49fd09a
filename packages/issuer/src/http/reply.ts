import { FORM_TYPE, percentEncode } from '@oauth-warden/core/internal/wire';

export interface IssuerReply {
  status: number;
  /** The header names are in lower case. */
  headers: Record<string, string>;
  body: string;
}

/** A field that is `undefined` is left out. */
export type Fields = Record<string, string | number | boolean | undefined>;

// Nothing may be cached, because most responses hold a credential or a user's data (RFC 6749 section 5.1).
const ALWAYS = { 'cache-control': 'no-store', pragma: 'no-cache', 'x-content-type-options': 'nosniff' };

export function reply(status: number, headers: Record<string, string>, body = ''): IssuerReply {
  return { status, headers: { ...ALWAYS, ...headers }, body };
}

export function encodeFields(fields: Fields): string {
  return Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${percentEncode(name)}=${percentEncode(String(value))}`)
    .join('&');
}

export function formReply(fields: Fields, status = 200, headers: Record<string, string> = {}): IssuerReply {
  return reply(status, { 'content-type': FORM_TYPE, ...headers }, encodeFields(fields));
}

export function jsonReply(members: object, status = 200, headers: Record<string, string> = {}): IssuerReply {
  return reply(status, { 'content-type': 'application/json', ...headers }, JSON.stringify(members));
}

/** Uses 303, so that a browser never posts the form again to the next URL (RFC 9700 section 4.12). */
export function redirect(location: string): IssuerReply {
  return reply(303, { location, 'referrer-policy': 'no-referrer' });
}

/** Thrown to reject a request. The endpoint turns it into its protocol's error response, so apps never see it. */
export class Refusal extends Error {
  /**
   * @param problem OAuth 1's `oauth_problem` or OAuth 2's `error`.
   * @param message Goes to the client, so it never repeats what the client sent.
   */
  constructor(
    readonly status: number,
    readonly problem: string,
    message: string,
    readonly details: { headers?: Record<string, string>; fields?: Fields } = {},
  ) {
    super(message);
  }
}

/** Refuses a request that no protocol can parse. OAuth 1 calls this `parameter_rejected`. */
export const malformed = (message: string): Refusal => new Refusal(400, 'invalid_request', message);

/** A 503 that asks the client to retry after a second. */
export const tryAgain = (message: string): Refusal =>
  new Refusal(503, 'temporarily_unavailable', message, { headers: { 'retry-after': '1' } });

export function checkMethod(method: string, allowed: readonly string[]): void {
  if (allowed.includes(method)) return;
  throw new Refusal(405, 'invalid_request', `The method must be ${allowed.join(' or ')}.`, {
    headers: { allow: allowed.join(', ') },
  });
}
