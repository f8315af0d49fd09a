import { Refused, type Reason, type RefusalDetails } from '../verdict';

/** The client sees `message`; only the operator sees `cause`. */
export function invalidToken(
  reason: Reason,
  message: string,
  { cause, leftTo }: Pick<RefusalDetails, 'cause' | 'leftTo'> = {},
): Refused {
  return new Refused('invalid_token', message, { reason, cause, leftTo });
}

/** Formats a value from a token or a response so that it is safe in a log line. */
export function forLog(value: unknown): string {
  if (value === undefined) return 'none';
  // An attacker chooses how deeply the value nests, and `JSON.stringify` could overflow the stack.
  const isFlat = [value].flat().every((each) => typeof each !== 'object' || each === null);
  return isFlat
    ? JSON.stringify(value)
        .replace(/[^\x20-\x7e]/g, '?')
        .slice(0, 200)
    : 'a nested value';
}

/** The codes of `jwt({ tolerate })`, each with its risk. */
const PRICES = {
  'no-issuer': 'any token that these keys have signed passes, regardless of its issuer',
  'no-audience': 'a token that was made for another service with the same keys passes too',
  'no-expiry': 'a stolen token works until you change the key',
  'short-secret': 'anyone with a token can try to guess the secret, and then forge tokens',
  padding: 'one token has two spellings, so a deny list must go by its claims',
  'id-token': 'anyone who sees an ID token, in a client or its logs, can call this API with it',
} as const;

/** A check that the `tolerate` option of `jwt` can relax. */
export type JwtAllowance = keyof typeof PRICES;

export const ALLOWANCES = Object.keys(PRICES) as JwtAllowance[];

/** Describes an allowance and its risk, for a `cause` or an error. */
export function offerOfAllowance(code: JwtAllowance): string {
  return `If that cannot be changed, set the jwt() option tolerate: ['${code}']. Risk: ${PRICES[code]}.`;
}
