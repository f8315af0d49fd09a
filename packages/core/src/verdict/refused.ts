import type { Problem, Reason } from './verdict';

export interface RefusalDetails {
  /** Where the problem's usual status does not fit. */
  status?: number;
  /** Further members of the challenge and the body. */
  parameters?: Record<string, string>;
  /** Further members of the body alone: too long or too free in form for a header. */
  debug?: Record<string, string>;
  /** For the operator only. */
  cause?: string;
  reason?: Reason;
  /** Which of a list's later sources may still take the token. Left out, the refusal is final. */
  leftTo?: 'any' | 'other keys';
}

const STATUS: Partial<Record<Problem, number>> = {
  parameter_absent: 400,
  parameter_rejected: 400,
  signature_method_rejected: 400,
  version_rejected: 400,
  invalid_request: 400,
  limit_exceeded: 400,
  permission_denied: 403,
  insufficient_scope: 403,
  temporarily_unavailable: 503,
};

// Not `instanceof`: an app may load the ESM and the CommonJS build side by side.
const BRAND = Symbol.for('oauth-warden.refused');

/** Thrown by the step that refuses a request. The verifier turns it into a verdict, so users never see it. */
export class Refused extends Error {
  readonly status: number;

  constructor(
    readonly problem: Problem,
    message: string,
    readonly details: RefusalDetails = {},
  ) {
    // Nobody reads its stack, which would cost more than all the checks together.
    const { stackTraceLimit } = Error;
    Reflect.set(Error, 'stackTraceLimit', 0);
    super(message);
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
    this.status = details.status ?? STATUS[problem] ?? 401;
  }
}
Object.defineProperty(Refused.prototype, BRAND, { value: true });

export function isRefused(value: unknown): value is Refused {
  return typeof value === 'object' && value !== null && BRAND in value;
}

/** A request that no scheme can read. The reply to an OAuth 2 client calls it `invalid_request`. */
export function malformed(message: string): Refused {
  return new Refused('parameter_rejected', message);
}

export function unavailable(cause: string, details?: RefusalDetails): Refused {
  return new Refused('temporarily_unavailable', 'Credentials cannot be checked just now. Try again.', {
    ...details,
    cause,
  });
}

/** An error's message, and that of its cause: `fetch` keeps the useful part there. */
export function describeError(error: unknown): string {
  const { message, cause } = Object(error) as { message?: unknown; cause?: { message?: unknown } | null };
  if (typeof message !== 'string') return 'unknown error';
  return typeof cause?.message === 'string' ? `${message} (${cause.message})` : message;
}
