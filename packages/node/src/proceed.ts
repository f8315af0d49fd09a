import type { IncomingMessage, ServerResponse } from 'node:http';
import { andThen, isPending, orElse, type Awaitable } from '@oauth-warden/core/internal/checks';
import { describeWithoutCredentials } from '@oauth-warden/core/internal/hosts';
import { plain } from './frameworks/plain';
import { describeIncoming } from './incoming';

export type Next = (error?: unknown) => unknown;

/**
 * Runs a guard's work for a host that takes callbacks. Such a host catches nothing once the guard has waited, so
 * whatever is thrown, also by what runs in `next`, goes to `next` as an error. It never throws or rejects.
 */
export function proceed<T>(
  res: ServerResponse,
  next: Next,
  work: () => Awaitable<T>,
  apply: (result: T) => unknown,
): void {
  try {
    const done = andThen(work(), apply);
    if (isPending(done)) Promise.resolve(done).catch((error: unknown) => passOn(error, res, next));
  } catch (error) {
    passOn(error, res, next);
  }
}

function passOn(error: unknown, res: ServerResponse, next: Next): void {
  void orElse(
    () => next(asError(error)),
    (failure) => answerFailure(res, failure),
  );
}

/** To these hosts, an error of `undefined` or `'route'` means "go on". */
function asError(thrown: unknown): object {
  if (typeof thrown === 'object' && thrown !== null) return thrown;
  return new Error('oauth-warden: something was thrown that is no Error.', { cause: thrown });
}

/** For an error that no handler of the app's can take. */
export function answerFailure(res: ServerResponse, error: unknown): void {
  warnOfFailure(res.req, error);
  if (!res.headersSent) res.writeHead(500, { 'content-length': 0 }).end();
  else if (!res.writableEnded) res.destroy();
}

export function warnOfFailure(req: IncomingMessage, error: unknown): void {
  const reason = orElse(
    () => describeWithoutCredentials(error, describeIncoming(plain.arrival(req))),
    () => 'the request cannot be read.',
  ) as string;
  process.emitWarning(`A request failed with 500: ${reason}`, 'OAuthWardenWarning');
}
