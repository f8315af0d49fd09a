import { orElse } from './basics/awaitable';
import { throttledWarner } from './basics/checks';
import { copyOf } from './basics/plain-data';
import type { Attempt } from './context';
import type { GuardedRequest } from './http/request';
import type { VerifierOptions } from './options';
import { describeError, type Principal, type Verdict } from './verdict';

export type Reporter = (verdict: Verdict<Principal | undefined>, attempt: Attempt, isOpen: boolean) => void;

/** Tells the operator: through `onVerdict`, or else, for an outage, through a process warning. */
export function createReporter(onVerdict: VerifierOptions['onVerdict']): Reporter {
  const warn = throttledWarner();
  if (!onVerdict) {
    return (verdict, _, isOpen) => {
      if (verdict.ok || verdict.status !== 503) return;
      const effect = isOpen ? 'to an open route pass without a principal' : 'are refused with 503';
      warn(`Requests ${effect}: ${verdict.cause ?? ''}`);
    };
  }
  // A broken logger must neither open nor close the API.
  const survive = (error: unknown): void => warn(`onVerdict failed: ${describeError(error)}`);
  return (verdict, attempt) => void orElse(() => onVerdict(copyOf(verdict), attempt.shown), survive);
}

/** An app's error may quote what it was asked for, so the words that the client sent are left out. */
export function describeWithoutCredentials(error: unknown, { headers, target }: GuardedRequest): string {
  const sent = [target, ...Object.values(headers).flat()].join(' ');
  return describeError(error).replace(/[\w.~+/=%-]{7,}\w/g, (word) => (sent.includes(word) ? '…' : word));
}
