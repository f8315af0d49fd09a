import { Refused } from '../refusal/refused';

/** The client sees `message`; only the operator sees `cause`. */
export function invalidToken(message: string, cause?: string): Refused {
  return new Refused('invalid_token', message, { cause });
}

/** A value from a token or a reply, made safe for a line of a log. */
export function shown(value: unknown): string {
  return value === undefined
    ? 'none'
    : JSON.stringify(value)
        .replace(/[^\x20-\x7e]/g, '?')
        .slice(0, 200);
}
