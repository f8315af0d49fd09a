import { isDeepStrictEqual } from 'node:util';
import { isPending, type Awaitable } from './basics/awaitable';
import type { Authorization } from './http/authorization';
import type { Body, RequestReader } from './http/body';
import { sentMethodOf, type GuardedRequest, type RequestHeaders } from './http/request';
import type { Principal, Scheme } from './verdict';

/** Why a request is being verified. This decides which earlier results may be reused. */
export type Purpose = 'middleware' | 'check' | 'observe' | 'recheck';

/** The result of one verification step, such as claiming a nonce. Other guards on the same request can reuse it. */
interface Outcome {
  /** The function or store that the step used. Together with `key`, it identifies the step. */
  owner: object;
  /** The step's inputs, as a string. */
  key: string;
  /** The value or promise that the step returned, or the error that it threw. */
  value: unknown;
  failure: 'thrown' | 'rejected' | undefined;
}

interface LookupOutcome extends Outcome {
  /** The request properties that the lookup read, with their values at that time. */
  reads: Map<PropertyKey, unknown> | undefined;
  /** Whether `guard.observe` called the lookup. */
  byObserver: boolean;
  /** When the lookup returned, in milliseconds on the guard's clock. While it is still running, when it was called. */
  time: number;
  /**
   * The same moment as `time`, read from `performance.now()`. The app can stop the guard's clock or set it back, which
   * would make an old result look fresh.
   */
  monotonicTime: number;
}

// How long `guard.check` reuses a lookup's result. It may therefore notice a revocation this much later.
const FRESH_MS = 1000;
// The most outcomes that each list keeps, because one connection may be checked with any number of tokens. Dropping the
// oldest outcome only makes its step run again.
const MOST_OUTCOMES = 64;

/**
 * The state that all guards on one request share. Each guard verifies the request as if it were the only guard. This
 * state only keeps a second guard from repeating what must not happen twice, such as claiming a nonce or redeeming a
 * one-time ticket.
 */
export interface SharedState {
  /** The method and target (path and query) as the first guard saw them, before later middleware rewrote them. */
  sent?: { method: string; target: string };
  /** The outcomes of `Context.once`. */
  facts?: Outcome[];
  /** The outcomes of `Context.call`. */
  lookups?: LookupOutcome[];
}

/** The state of one request while one guard verifies it. */
export class Context {
  readonly headers: RequestHeaders;
  /** The `Authorization` header, if its scheme is one that the guard accepts. */
  authorization: Authorization | undefined;
  /** Headers to add to the response, whether the request passes or is refused. */
  responseHeaders: Record<string, string> | undefined;
  /** The verified caller. It shares objects with lookup records and caches, so the app only gets copies of it. */
  principal: Principal | undefined;
  /**
   * The credentials that the request carries. When an open stream is verified again (a recheck), they are set before
   * verification starts.
   */
  credentials: { scheme: AuthScheme; value: unknown } | undefined;
  /** How long after `principal.expiresAt` the token still passes, to allow for clock skew. */
  clockToleranceMs = 0;
  private described: GuardedRequest | undefined;

  constructor(
    readonly reader: RequestReader<unknown>,
    readonly native: unknown,
    /** The state shared with other guards. Undefined if no other guard will see the request. */
    private readonly shared: SharedState | undefined,
    /** The authentication scheme that the client uses, as far as is known. It decides the format of a refusal. */
    public scheme: Scheme,
    readonly now: () => number,
    readonly purpose: Purpose,
  ) {
    this.headers = reader.headers(native);
  }

  /**
   * The request in a form that is the same for every framework. It is built on first use, because a framework's getters
   * are slow and verifying a JWT needs only the headers.
   */
  get request(): GuardedRequest {
    if (this.described) return this.described;
    const request = this.reader.describe(this.native, this.headers);
    if (this.shared) {
      // Use the original method and target, because the client signed those. Middleware may have rewritten them since.
      this.shared.sent ??= { method: sentMethodOf(request), target: request.target };
      const { method, target } = this.shared.sent;
      request.target = target;
      if (request.method !== method) request.originalMethod = method;
    }
    this.described = request;
    return request;
  }

  /** Whether `request` has been built. If it has not, none of the app's functions can have seen the request. */
  get isDescribed(): boolean {
    return this.described !== undefined;
  }

  /**
   * The time at which a guard first read the clock through this property. Timestamps are compared with it, so that a
   * slow upload between two guards does not make a timestamp too old for the second guard.
   */
  get arrivedAt(): number {
    return this.once(this.now, '', this.now) as number;
  }

  /** Reads the request's body. Returns `undefined` if the body is larger than `limit` bytes. */
  readBody(limit: number): Awaitable<Body | undefined> {
    return this.reader.readBody(this.native, limit, this.headers);
  }

  /**
   * Runs `work` once for the whole request, and returns the same result to later guards. Use it for results that depend
   * only on the request's bytes and `key`.
   */
  once<T>(owner: object, key: string, work: () => Awaitable<T>): Awaitable<T> {
    if (!this.shared) return work();
    const facts = (this.shared.facts ??= []);
    const known = findOutcome(facts, owner, key);
    if (known && !(known.failure && this.isLongLived())) return replay(known);
    return record(facts, { owner, key, value: undefined, failure: undefined }, work);
  }

  /**
   * Calls `lookup`, which runs one of the app's functions or contacts an authorization server. A later guard reuses the
   * result as long as the request properties that `lookup` read are unchanged.
   */
  call<T>(owner: object, key: string, lookup: (request: GuardedRequest) => Awaitable<T>): Awaitable<T> {
    if (!this.shared) return lookup(this.request);
    const lookups = (this.shared.lookups ??= []);
    const known = findOutcome(lookups, owner, key);
    if (!known || !this.mayReuse(known)) return this.track(lookups, owner, key, lookup);

    const reuseOrCall = (): Awaitable<T> =>
      isUnchanged(known.reads, this.request) ? replay(known) : this.track(lookups, owner, key, lookup);
    // If the earlier call is still running, wait for it before comparing. It may read more request properties, so
    // `known.reads` is not complete until it settles.
    return isPending(known.value) ? known.value.then(reuseOrCall, reuseOrCall) : reuseOrCall();
  }

  addResponseHeader(name: string, value: string): void {
    this.responseHeaders = { ...this.responseHeaders, [name]: value };
  }

  /** Whether the request may be verified repeatedly for hours, as a WebSocket's handshake request is. */
  private isLongLived(): boolean {
    return this.purpose === 'check' || this.reader.isUpgraded?.(this.native) === true;
  }

  private mayReuse({ byObserver, failure, time, monotonicTime }: LookupOutcome): boolean {
    // Only observers reuse a result from `guard.observe`. An observer may run before the app has set state that the
    // lookup reads, such as a tenant in AsyncLocalStorage.
    if (byObserver && this.purpose !== 'observe') return false;
    if (!this.isLongLived()) return true;
    return !failure && Math.max(this.now() - time, performance.now() - monotonicTime) < FRESH_MS;
  }

  /** Calls `lookup` with a proxy of the request, which records each property that the lookup reads. */
  private track<T>(
    lookups: LookupOutcome[],
    owner: object,
    key: string,
    lookup: (request: GuardedRequest) => Awaitable<T>,
  ): Awaitable<T> {
    const outcome: LookupOutcome = {
      owner,
      key,
      value: undefined,
      failure: undefined,
      reads: undefined,
      byObserver: this.purpose === 'observe',
      time: this.now(),
      monotonicTime: performance.now(),
    };
    const view = new Proxy(this.request, {
      get(request, name) {
        const value: unknown = Reflect.get(request, name);
        outcome.reads ??= new Map();
        if (!outcome.reads.has(name))
          outcome.reads.set(name, name === 'headers' ? { ...request.headers } : value);
        return value;
      },
    });
    const result = record(lookups, outcome, () => lookup(view));
    if (!isPending(result)) return result;
    // Measure the result's age from when the lookup returned. Otherwise a check right after a slow lookup would call it
    // again, and redeem a one-time ticket twice.
    return result.then((value) => {
      outcome.time = this.now();
      outcome.monotonicTime = performance.now();
      return value;
    });
  }
}

/** Returns the newest outcome of a step. */
function findOutcome<T extends Outcome>(outcomes: T[], owner: object, key: string): T | undefined {
  for (let index = outcomes.length - 1; index >= 0; index--) {
    const outcome = outcomes[index];
    if (outcome?.owner === owner && outcome.key === key) return outcome;
  }
  return undefined;
}

/** Adds `outcome` to `outcomes`, and fills it with the value or the error of `work`. */
function record<T, O extends Outcome>(outcomes: O[], outcome: O, work: () => Awaitable<T>): Awaitable<T> {
  if (outcomes.push(outcome) > MOST_OUTCOMES) outcomes.shift();
  try {
    const value = work();
    outcome.value = value;
    if (!isPending(value)) return value;
    // Convert the value to a real promise. A database query builder is a thenable that would run its query again for
    // each `then`.
    const promise = Promise.resolve(value);
    promise.catch(() => (outcome.failure = 'rejected'));
    outcome.value = promise;
    return promise;
  } catch (error) {
    outcome.failure = 'thrown';
    outcome.value = error;
    throw error;
  }
}

function replay<T>({ failure, value }: Outcome): Awaitable<T> {
  if (failure === 'thrown') throw value;
  return value as Awaitable<T>;
}

/**
 * Whether the request properties that a lookup read still have the same values. Changes inside `native` (the
 * framework's own request object) cannot be detected, so a lookup that read it is always called again.
 */
function isUnchanged(reads: LookupOutcome['reads'], request: GuardedRequest): boolean {
  return [...(reads ?? [])].every(([name, seen]) => {
    if (name === 'headers') return isDeepStrictEqual(seen, { ...request.headers });
    return name !== 'native' && seen === Reflect.get(request, name);
  });
}

/** Finds and verifies one kind of credentials: OAuth 1 signatures, or bearer tokens. */
export interface AuthScheme<Credentials = unknown> {
  /** Returns `undefined` if the request has no credentials of this kind. */
  find(context: Context, form: Body | undefined): Credentials | undefined;
  /** Returns the verified caller, or throws `Refused`. */
  verify(context: Context, credentials: Credentials): Awaitable<Principal>;
  /** Returns the parts of the credentials that must never be logged. */
  secretsOf(credentials: Credentials): string[];
}
