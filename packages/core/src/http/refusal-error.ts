import type { Problem, Reason, Refusal } from '../verdict';

// An app may load the ESM and the CommonJS build side by side, and `instanceof` must hold across them.
const BRAND = Symbol.for('oauth-warden.refusal-error');

/** A refusal on its way to the app's error handler, with the members that the hosts look for. */
export class RefusalError extends Error {
  override name = 'RefusalError' as const;
  status: number;
  /** The same as `status`, under the name that Fastify and Nest read. */
  statusCode: number;
  problem: Problem;
  /** Where an OAuth 2 token was refused. */
  reason?: Reason;
  headers: Record<string, string>;
  /** The body that the guard would have sent. */
  body: string;
  expose = true as const;

  /** Default handlers show `message` to the client. */
  constructor({ status, problem, reason, headers, body, message, cause }: Omit<Refusal, 'ok'>) {
    // An error's cause is not enumerable, so a handler that sends the error as JSON leaves it out.
    super(message, cause === undefined ? undefined : { cause });
    this.status = this.statusCode = status;
    this.problem = problem;
    if (reason !== undefined) this.reason = reason;
    // The handler writes a body of its own, of a type of its own.
    this.headers = Object.fromEntries(Object.entries(headers).filter(([name]) => name !== 'content-type'));
    this.body = body;
  }
}
Object.defineProperty(RefusalError.prototype, BRAND, { value: true });
Object.defineProperty(RefusalError, Symbol.hasInstance, {
  value(this: unknown, value: unknown): boolean {
    if (this !== RefusalError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && BRAND in value;
  },
});
