import { isDeepStrictEqual } from 'node:util';
import { andThen, isPending, type Awaitable } from './basics/awaitable';
import type { Body } from './http/body';
import { pastLimit } from './http/limits';
import { sentMethodOf, type Connection, type GuardedRequest, type RequestReader } from './http/request';
import type { Principal, Scheme } from './verdict';

/** One request on its way through one guard. */
export class Attempt {
  readonly headers: GuardedRequest['headers'];
  readonly connection: Connection;
  /** Headers for the reply, whatever the verdict. */
  replyHeaders: Record<string, string> | undefined;
  /** Whom the credentials name. It shares its parts with records and caches, so the app gets only copies. */
  principal: Principal | undefined;
  private described: GuardedRequest | undefined;
  private watched: GuardedRequest | undefined;
  /** The answer that the app is working on. */
  private asking: Result | undefined;

  constructor(
    private readonly reader: RequestReader<never>,
    private readonly native: unknown,
    /** Nothing where no other guard will see the request. */
    private readonly memory: Memory | undefined,
    /** The scheme that the client speaks, as far as is known. A refusal is worded in it. */
    public scheme: Scheme,
    readonly now: () => number,
  ) {
    this.headers = reader.headersOf?.(native as never) ?? this.request.headers;
    this.connection = reader.connect(native as never);
  }

  /** Made on demand: a host's getters are slow, and a JWT needs only the headers. */
  get request(): GuardedRequest {
    if (this.described) return this.described;
    const request = this.reader.describe(this.native as never, this.headers);
    if (this.memory) {
      const sent = (this.memory.sent ??= { method: sentMethodOf(request), target: request.target });
      // What middleware has rewritten since is not what was signed.
      request.target = sent.target;
      if (request.method !== sent.method) request.originalMethod = sent.method;
    }
    return (this.described = request);
  }

  /** The request for the app's functions. It notes what they read. */
  get shown(): GuardedRequest {
    if (!this.memory) return this.request;
    return (this.watched ??= new Proxy(this.request, {
      get: (request, name) => {
        const looks = this.asking && (this.asking.looks ??= new Map());
        if (looks?.has(name) === false)
          looks.set(name, name === 'headers' ? { ...request.headers } : Reflect.get(request, name));
        return Reflect.get(request, name) as unknown;
      },
    }));
  }

  /** The time by which a timestamp is judged: a slow upload between two guards does not make it stale. */
  get arrivedAt(): number {
    return this.once(this.now, [], this.now);
  }

  /** For what follows from the request's bytes and from `given` alone. */
  once<T>(step: object, given: readonly unknown[], work: () => T): T {
    const { memory } = this;
    if (!memory) return work();
    const known = memory.find(step, given);
    return (known ? outcomeOf(known) : memory.keep(resultOf(step, given, false), work)) as T;
  }

  /** For the answer of the app or of an issuer. It holds while what was read of `shown` is the same. */
  ask<T>(step: object, given: readonly unknown[], work: () => Awaitable<T>): Awaitable<T> {
    const { memory } = this;
    if (!memory) return work();
    const known = memory.find(step, given);
    if (!known) return memory.keep((this.asking = resultOf(step, given, true)), work);
    const reuseOrAsk = (): Awaitable<T> => {
      this.asking = undefined;
      if (!known.looks || stillHolds(known.looks, this.request)) return outcomeOf(known);
      return memory.keep((this.asking = resultOf(step, given, true)), work, known);
    };
    // Until it has answered, a function may read more.
    return isPending(known.value) ? known.value.then(reuseOrAsk, reuseOrAsk) : reuseOrAsk();
  }

  /** What the app reads from here on, as in a rule, has no part in an answer. */
  stopAsking(): void {
    this.asking = undefined;
  }

  addReplyHeader(name: string, value: string): void {
    (this.replyHeaders ??= {})[name] = value;
  }
}

function resultOf(step: object, given: readonly unknown[], isAnswer: boolean): Result {
  return { step, given, isAnswer, looks: undefined, hasThrown: false, value: undefined };
}

// Each guard on a request's way judges it anew, as it would alone. This is what spares them from doing twice what
// must be done once, such as claiming a nonce, or asking a lookup that would answer the same.

/** The members of a request that a function of the app's has read, as they were then. */
export type Looks = Map<PropertyKey, unknown>;

/** What one step came to. */
export interface Result {
  step: object;
  given: readonly unknown[];
  /** Whether it is the app's or an issuer's word, and no fact of the request's bytes. */
  isAnswer: boolean;
  looks: Looks | undefined;
  hasThrown: boolean;
  value: unknown;
}

export class Memory {
  /** As the first guard saw them. */
  sent: { method: string; target: string } | undefined;
  private results: Result[] = [];

  /** The latest result of the step for these inputs. */
  find(step: object, given: readonly unknown[]): Result | undefined {
    for (let index = this.results.length - 1; index >= 0; index--) {
      const result = this.results[index];
      if (result?.step === step && given.every((each, at) => each === result.given[at])) return result;
    }
    return undefined;
  }

  /** Runs the work, and keeps its value or its error in `result`. */
  keep<T>(result: Result, work: () => Awaitable<T>, replaced?: Result): Awaitable<T> {
    if (replaced) this.results = this.results.filter((each) => each !== replaced);
    this.results.push(result);
    try {
      const value = work();
      // A query builder would run again for each `then`.
      result.value = isPending(value) ? Promise.resolve(value) : value;
    } catch (error) {
      result.hasThrown = true;
      result.value = error;
    }
    return outcomeOf(result);
  }

  forgetAnswers(): void {
    this.results = this.results.filter(({ isAnswer }) => !isAnswer);
  }
}

export function outcomeOf<T>({ hasThrown, value }: Result): Awaitable<T> {
  if (hasThrown) throw value;
  return value as Awaitable<T>;
}

/** Nobody can tell what has changed in `native`, so an answer that came after a look at it never holds. */
export function stillHolds(looks: Looks, request: GuardedRequest): boolean {
  return [...looks].every(([name, seen]) => {
    if (name === 'headers') return isDeepStrictEqual(seen, { ...request.headers });
    return name !== 'native' && seen === Reflect.get(request, name);
  });
}

/** Read once, since a parser may use the body up between two guards. */
export function readForm(attempt: Attempt, limit: number): Awaitable<Body> {
  return attempt.once(readForm, [limit], () =>
    andThen(attempt.connection.readBody(attempt.request, limit), (form) => {
      if (!form) throw pastLimit("The form's size in bytes", 'formBytes', limit);
      return form;
    }),
  );
}
