import type { Context } from '../context';
import { Refused } from '../verdict';

// Front ends often send something other than the token. These hints describe its shape, and never quote it.

const SHAPES: readonly (readonly [RegExp, string])[] = [
  [/^$/, 'is empty. The client sent the request before it had a token'],
  [
    /^["']?(?:null|undefined|none|nil|nan|true|false)["']?$/i,
    'is a word such as "null" or "undefined". The client had no token, and should then send no header',
  ],
  [
    /^\[object \w+\]$/,
    'is "[object Object]" or "[object Promise]". The client must await the response and send its access_token',
  ],
  [/^(?:\$\{.*\}|\{\{.*\}\}|<.*>|\$[A-Z_]+|%[A-Z_]+%)$/i, 'is a placeholder that the client did not fill in'],
  [
    /^(?:bearer|jwt|token)(?:[ +:]|%20)/i,
    'begins with a scheme such as "Bearer". The client must store and send the token without it',
  ],
  [
    /^(?:b?["'].*["']|%22.*%22)$/,
    'is in quotes, as after JSON.stringify. The client must send it without them',
  ],
  [/^(?:j:)?[{[]/, 'is JSON. The client must send only its access_token'],
  [/^\w*token=/i, 'begins with a name such as "token=". The client must send only the value'],
  [
    /^s(?::|%3A).+\./,
    'is a signed cookie of Express. Unwrap it with a function in bearerTransports that returns request.native.signedCookies[name]',
  ],
  [/^eyJ[\w-]*(?:\.[\w-]*)?(?:\.\.\.|…)?$|(?:\.\.\.|…)$/, 'looks like a JWT that was cut short'],
  [/[\s,;]/, 'contains a space, a comma or a semicolon. It may be several values that were joined'],
];

/** Returns a sentence about what the client sent in place of a token, if that is a known mistake. */
export function describeTokenShape(token: string): string | undefined {
  const shape = SHAPES.find(([pattern]) => pattern.test(token))?.[1];
  return shape && `The token ${shape}.`;
}

/** Adds that sentence to the cause of a token that is malformed or unknown. */
export function withTokenShape(refused: Refused, { credentials, authorization }: Context): Refused {
  const { problem, message, details } = refused;
  if (details.reason !== 'malformed' && details.reason !== 'unknown-token') return refused;
  const token = credentials?.value ?? authorization?.text.slice(authorization.start).trim();
  const cause = details.cause ?? (typeof token === 'string' ? describeTokenShape(token) : undefined);
  return new Refused(problem, message, { ...details, cause });
}
