import { Refused, type RefusalDetails } from '../../verdict/refused';
import type { Reason } from '../../verdict/verdict';

/** The client sees `message`; only the operator sees `cause`. */
export function invalidToken(
  reason: Reason,
  message: string,
  cause?: string,
  leftTo?: RefusalDetails['leftTo'],
): Refused {
  return new Refused('invalid_token', message, { reason, cause, leftTo });
}

/** A value from a token or a reply, made safe for a line of a log. */
export function shown(value: unknown): string {
  if (value === undefined) return 'none';
  // A stranger chooses how deep it is, and JSON.stringify would overflow the stack.
  const isFlat = [value].flat().every((each) => typeof each !== 'object' || each === null);
  return isFlat
    ? JSON.stringify(value)
        .replace(/[^\x20-\x7e]/g, '?')
        .slice(0, 200)
    : 'a nested value';
}
