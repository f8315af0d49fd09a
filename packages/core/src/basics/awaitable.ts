/** A value, or a promise of one. */
export type Awaitable<T> = T | PromiseLike<T>;

export function isPending<T>(value: Awaitable<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';
}

/** Like `await`, but continues synchronously if the value is not a promise. */
export function andThen<T, R>(value: Awaitable<T>, next: (value: T) => Awaitable<R>): Awaitable<R> {
  return isPending(value) ? Promise.resolve(value).then(next) : next(value);
}

/** Like `try` and `catch` around an `await`, but stays synchronous if `work` does. */
export function orElse<T>(work: () => Awaitable<T>, recover: (error: unknown) => Awaitable<T>): Awaitable<T> {
  try {
    const value = work();
    return isPending(value) ? Promise.resolve(value).catch(recover) : value;
  } catch (error) {
    return recover(error);
  }
}

/**
 * Waits at most `ms` for work that another request began. Such work may never settle: a Cloudflare Worker's dies with
 * its request, and a Lambda's is frozen.
 */
export function settlesWithin(ms: number, work: PromiseLike<unknown>, keepsAlive = true): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false);
    if (!keepsAlive) inBackground(timer);
    const settled = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(settled, settled);
  });
}

/** Stops a timer from keeping the process alive. Outside Node, a timer may be a number. */
export function inBackground(timer: NodeJS.Timeout): NodeJS.Timeout {
  (timer as Partial<NodeJS.Timeout>).unref?.();
  return timer;
}
