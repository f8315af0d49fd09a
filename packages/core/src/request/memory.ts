// Each guard on a request's way judges it anew, as it would alone. This is what spares them from doing twice what
// must be done once, such as claiming a nonce, or asking a lookup that would answer the same.
import { isDeepStrictEqual } from 'node:util';
import { isPending, type Awaitable } from '../basics/awaitable';
import type { GuardedRequest } from './request';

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
