import { isDeepStrictEqual } from 'node:util';
import { isPending, type Awaitable } from './basics/awaitable';
import type { Authorization } from './http/authorization';
import type { Body, RequestReader } from './http/body';
import { sentMethodOf, type GuardedRequest, type RequestHeaders } from './http/request';
import type { Principal, Scheme } from './verdict';

/** Why a request is being verified. This decides which earlier results may be reused. */
export type Purpose = 'middleware' | 'check' | 'observe' | 'recheck';

/** The outcome of one step, kept for the other guards on the request. */
interface Outcome {
  /** The function or store that the step used. */
  owner: object;
  /** The step's inputs. */
  key: string;
  /** A value, a promise or a thrown error. */
  value: unknown;
  failure: 'thrown' | 'rejected' | undefined;
}

interface LookupOutcome extends Outcome {
  /** The request properties that the lookup read, with their values at that time. */
  reads: Map<PropertyKey, unknown> | undefined;
  byObserver: boolean;
  /** When the lookup returned, or when it was called if it is still running. */
  time: number;
  /** The same on the monotonic clock, because the guard's clock may be stopped or set back. */
  monotonicTime: number;
}

// How long `guard.check` reuses a lookup's result, and so how late it may notice a revocation.
const FRESH_MS = 1000;
// A connection may be checked with any number of tokens. Dropping an outcome only makes its step run again.
const MOST_OUTCOMES = 64;

/**
 * What all guards on one request share. Each guard verifies the request as it would alone. This state only keeps a
 * second guard from repeating what must not happen twice, such as claiming a nonce or redeeming a one-time ticket.
 */
export interface SharedState {
  /** The method and target as the first guard saw them, before any middleware rewrote them. */
  sent?: { method: string; target: string };
  facts?: Outcome[];
  lookups?: LookupOutcome[];
}

/** The state of one request while one guard verifies it. */
export class Context {
  readonly headers: RequestHeaders;
  /** The `Authorization` header, if its scheme is one that the guard accepts. */
  authorization: Authorization | undefined;
  /** Headers to add to the response, whatever the verdict. */
  responseHeaders: Record<string, string> | undefined;
  /** The verified caller. It shares objects with records and caches, so the app only gets copies. */
  principal: Principal | undefined;
  /** The credentials that the request carries. A recheck sets them beforehand. */
  credentials: { scheme: AuthScheme; value: unknown } | undefined;
  /** How long after `principal.expiresAt` the token still passes, to allow for clock skew. */
  clockToleranceMs = 0;
  private described: GuardedRequest | undefined;

  constructor(
    readonly reader: RequestReader<unknown>,
    readonly native: unknown,
    /** Undefined if no other guard will see the request. */
    private readonly shared: SharedState | undefined,
    /** The scheme that the client uses, as far as is known. It decides the format of a refusal. */
    public scheme: Scheme,
    readonly now: () => number,
    readonly purpose: Purpose,
  ) {
    this.headers = reader.headers(native);
  }

  /** Built on first use, because a framework's getters are slow and a JWT needs only the headers. */
  get request(): GuardedRequest {
    if (this.described) return this.described;
    const request = this.reader.describe(this.native, this.headers);
    if (this.shared) {
      // The client signed what it sent, and not what middleware has rewritten since.
      this.shared.sent ??= { method: sentMethodOf(request), target: request.target };
      const { method, target } = this.shared.sent;
      request.target = target;
      if (request.method !== method) request.originalMethod = method;
    }
    this.described = request;
    return request;
  }

  /** Whether any function of the app's can have seen the request. */
  get isDescribed(): boolean {
    return this.described !== undefined;
  }

  /** The time that timestamps are compared with, so that a slow upload between two guards does not age them. */
  get arrivedAt(): number {
    return this.once(this.now, '', this.now) as number;
  }

  /** Returns `undefined` if the body is larger than `limit` bytes. */
  readBody(limit: number): Awaitable<Body | undefined> {
    return this.reader.readBody(this.native, limit, this.headers);
  }

  /** Runs `work` once for the whole request. Use it for facts that follow from the request's bytes and `key`. */
  once<T>(owner: object, key: string, work: () => Awaitable<T>): Awaitable<T> {
    if (!this.shared) return work();
    const facts = (this.shared.facts ??= []);
    const known = findOutcome(facts, owner, key);
    if (known && !(known.failure && this.isLongLived())) return replay(known);
    return record(facts, { owner, key, value: undefined, failure: undefined }, work);
  }

  /**
   * Calls a function of the app's, or an authorization server. A later guard reuses the result as long as the request
   * properties that `lookup` read are unchanged.
   */
  call<T>(owner: object, key: string, lookup: (request: GuardedRequest) => Awaitable<T>): Awaitable<T> {
    if (!this.shared) return lookup(this.request);
    const lookups = (this.shared.lookups ??= []);
    const known = findOutcome(lookups, owner, key);
    if (!known || !this.mayReuse(known)) return this.track(lookups, owner, key, lookup);

    const reuseOrCall = (): Awaitable<T> =>
      isUnchanged(known.reads, this.request) ? replay(known) : this.track(lookups, owner, key, lookup);
    // A lookup that is still running may read more of the request.
    return isPending(known.value) ? known.value.then(reuseOrCall, reuseOrCall) : reuseOrCall();
  }

  addResponseHeader(name: string, value: string): void {
    this.responseHeaders = { ...this.responseHeaders, [name]: value };
  }

  /** Whether the request may be verified again and again for hours, as that of a WebSocket is. */
  private isLongLived(): boolean {
    return this.purpose === 'check' || this.reader.isUpgraded?.(this.native) === true;
  }

  private mayReuse({ byObserver, failure, time, monotonicTime }: LookupOutcome): boolean {
    // An observer may run before the app has set state that the lookup reads, such as a tenant in AsyncLocalStorage.
    if (byObserver && this.purpose !== 'observe') return false;
    if (!this.isLongLived()) return true;
    return !failure && Math.max(this.now() - time, performance.now() - monotonicTime) < FRESH_MS;
  }

  /** Calls `lookup` with a view of the request that notes each property that is read. */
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
    // The age counts from the result, so that a check right after a slow lookup does not redeem a ticket twice.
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
    // A query builder is a thenable that would run its query again for each `then`.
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

/** Changes inside `native` cannot be detected, so a lookup that read it is always called again. */
function isUnchanged(reads: LookupOutcome['reads'], request: GuardedRequest): boolean {
  return [...(reads ?? [])].every(([name, seen]) => {
    if (name === 'headers') return isDeepStrictEqual(seen, { ...request.headers });
    return name !== 'native' && seen === Reflect.get(request, name);
  });
}

/** One kind of credentials: OAuth 1 signatures, or bearer tokens. */
export interface AuthScheme<Credentials = unknown> {
  /** Returns `undefined` if the request has no credentials of this kind. */
  find(context: Context, form: Body | undefined): Credentials | undefined;
  /** Returns the caller, or throws `Refused`. */
  verify(context: Context, credentials: Credentials): Awaitable<Principal>;
  /** Returns the parts of the credentials that must never be logged. */
  secretsOf(credentials: Credentials): string[];
}
