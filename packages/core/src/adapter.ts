import type { Awaitable } from './basics/awaitable';
import type { RequestReader } from './http/body';
import type { RefusalError } from './http/response';
import type { Refusal, Verdict } from './verdict';

/** Verifies one request, and attaches the principal if it passes. It fails only with an object. */
export type Check<Native, P = unknown> = (native: Native) => Awaitable<Verdict<P>>;

/** How a guard's middleware delivers a refusal. */
export interface Refusals {
  /** Whether refusals go to the app's error handler. Otherwise the middleware sends them. */
  throws: boolean;
  toError: (refusal: Refusal) => RefusalError;
}

/** What a guard may need from a body that a parser has read before it. */
export interface BodyNeeds {
  formBytes: number;
  /** Digest algorithms, by their names in `node:crypto`. */
  hashes: readonly string[];
  hashedBodyBytes: number;
}

/** Everything that the guard knows about one framework. */
export interface Adapter<Native, P, Middleware> extends RequestReader<Native> {
  /** Returns the one object that stands for the request, whichever middleware sees it. */
  identity(native: Native): object;
  /** Puts a value where handlers look for it. `undefined` removes it. */
  attach?(native: Native, name: 'oauth' | 'user', value: unknown): void;
  /** Calls `listener` when the response or the connection has ended. */
  onClose?(native: Native, listener: () => void): void;
  /** Returns a function that gives the request with its current route parameters, which routers change as they go. */
  captureRoute?(native: Native): () => Native;
  /** Starts keeping request bodies, so that the guard can be mounted after a body parser. */
  keepBodies?(needs: BodyNeeds): void;
  /** Protects the request's body while `guard.check` waits. */
  whileChecking?<T>(native: Native, verdict: Awaitable<T>): Awaitable<T>;
  /** Wraps a check in the framework's middleware. An observer is a check that always passes. */
  middleware(check: Check<Native, P>, refusals: Refusals): Middleware;
  /** Detects `app.use(guard)`: a property that the framework's request has and no rule does, and the advice. */
  misuse?: { property: string; fix: string };
}
