import { orElse } from './basics/awaitable';
import { throttledWarner } from './basics/checks';
import { copyOf } from './basics/plain-data';
import type { Context } from './context';
import type { GuardedRequest } from './http/request';
import { describeError, unavailable, type AnyVerdict, type Refused } from './verdict';

/** Tells the operator about a verdict, and returns that verdict. */
export type Reporter = (verdict: AnyVerdict, context: Context, rule: { open: boolean }) => AnyVerdict;

/** Reports to `onVerdict`. Without one, only an outage is reported, as a process warning. */
export function createReporter(
  onVerdict: ((verdict: AnyVerdict, request: GuardedRequest) => unknown) | undefined,
): Reporter {
  const warn = throttledWarner();
  // A broken logger must neither open nor close the API.
  const survive = (error: unknown): void => warn(`onVerdict failed: ${describeError(error)}`);

  return (verdict, context, { open }) => {
    if (onVerdict) void orElse(() => onVerdict(copyOf(verdict), context.request), survive);
    else if (!verdict.ok && verdict.status === 503) {
      const effect = open ? 'to an open route pass without a principal' : 'are refused with 503';
      warn(`Requests ${effect}: ${verdict.cause ?? ''}`);
    }
    return verdict;
  };
}

/** Turns an error into a 503, where the error cannot go to the app's error handler. */
export function outageOf(error: unknown, context: Context): Refused {
  return unavailable(
    `A lookup or a rule failed: ${describeWithoutCredentials(error, () => context.request)}`,
  );
}

/** Returns an error's message without the words that the client sent, because a lookup's error may quote a token. */
export function describeWithoutCredentials(error: unknown, describeRequest: () => GuardedRequest): string {
  try {
    const { headers, target } = describeRequest();
    const sent = [target, ...Object.values(headers).flat()].join(' ');
    return describeError(error).replace(/[\w.~+/=%-]{7,}\w/g, (word) => (sent.includes(word) ? '…' : word));
  } catch {
    return 'the request cannot be read.';
  }
}
