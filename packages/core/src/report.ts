import { orElse } from './basics/awaitable';
import type { VerifierOptions } from './options';
import type { GuardedRequest } from './request/request';
import type { Principal } from './verdict/principal';
import { describeError } from './verdict/refused';
import type { Verdict } from './verdict/verdict';

export type Reporter = (verdict: Verdict<Principal | undefined>, request: GuardedRequest) => void;

const WARNING_INTERVAL_MS = 60_000;

/** Tells the operator: through `onVerdict`, or else, for an outage, through a process warning. */
export function createReporter(onVerdict: VerifierOptions['onVerdict']): Reporter {
  let warnedAt = -Infinity;
  const warn = (message: string): void => {
    if (performance.now() - warnedAt < WARNING_INTERVAL_MS) return;
    warnedAt = performance.now();
    process.emitWarning(message, 'OAuthWardenWarning');
  };

  if (!onVerdict) {
    return (verdict) => {
      if (!verdict.ok && verdict.status === 503)
        warn(`Requests are refused with 503: ${verdict.cause ?? ''}`);
    };
  }
  // A broken logger must neither open nor close the API.
  const survive = (error: unknown): void => warn(`onVerdict failed: ${describeError(error)}`);
  return (verdict, request) => void orElse(() => onVerdict(verdict, request), survive);
}
