import { authenticate } from './authenticate';
import { andThen, orElse, type Awaitable } from './basics/awaitable';
import { refusalOf } from './replies/reply';
import type { Attempt } from './request/attempt';
import type { Connection, GuardedRequest } from './request/request';
import type { CheckedRule } from './rules/rule';
import { shortfall } from './rules/shortfall';
import type { Settings } from './settings';
import type { Principal } from './verdict/principal';
import { isRefused, Refused } from './verdict/refused';
import type { Verdict } from './verdict/verdict';

// The verifier in two halves, so that many rules can judge a request that was examined once.

/** What a request's credentials came to, before any rule. With neither member, it had none. */
export interface Outcome {
  attempt: Attempt;
  principal?: Principal | undefined;
  refused?: Refused;
}

const ABSENT = new Refused(
  'credentials_absent',
  'The request carries no credentials that this resource takes.',
);

export function examine(
  request: GuardedRequest,
  connection: Connection,
  settings: Settings,
): Awaitable<Outcome> {
  const scheme = settings.oauth1 ? 'oauth1' : 'bearer';
  const attempt: Attempt = { request, connection, scheme, replyHeaders: undefined };
  return orElse<Outcome>(
    () =>
      andThen(authenticate(attempt, settings), (found) =>
        isRefused(found) ? { attempt, refused: found } : { attempt, principal: found },
      ),
    (error) => (isRefused(error) ? { attempt, refused: error } : rethrow(error)),
  );
}

export function judge(
  { attempt, principal, refused }: Outcome,
  rule: CheckedRule,
  { wording, now, report }: Pick<Settings, 'wording' | 'now' | 'report'>,
): Awaitable<Verdict<Principal | undefined>> {
  const conclude = (reason: Refused | undefined): Verdict<Principal | undefined> => {
    const verdict = reason ? refusalOf(reason, attempt, rule, wording) : passOf(principal, attempt);
    report(verdict, attempt.request);
    return verdict;
  };
  if (refused) return conclude(refused);
  if (!principal) return conclude(rule.optional ? undefined : ABSENT);
  return andThen(shortfall(principal, attempt.request, rule, now), conclude);
}

function passOf(principal: Principal | undefined, { replyHeaders }: Attempt): Verdict<Principal | undefined> {
  return replyHeaders ? { ok: true, principal, headers: replyHeaders } : { ok: true, principal };
}

/** To Express, an error of `undefined` or `'route'` means "go on", and Koa never answers the first. */
export function rethrow(error: unknown): never {
  if (typeof error === 'object' && error !== null) throw error as Error;
  throw new Error('oauth-warden: a lookup or a rule failed with something that is no Error.', {
    cause: error,
  });
}
