import type { Attempt } from './attempt';
import { authenticate } from './authenticate';
import { andThen, orElse, type Awaitable } from './awaitable';
import type { VerifierOptions } from './options';
import type { Principal } from './principal';
import { isRefused, Refused } from './refusal/refused';
import { refusalOf } from './refusal/reply';
import { createReporter } from './report';
import type { Connection, GuardedRequest } from './request/request';
import { readRule, shortfall, type CheckedRule, type Rule } from './rule';
import { readSettings } from './setup/settings';
import type { Verdict } from './verdict';

/** What a request's credentials came to, before any rule. With neither member, it had none. */
export interface Outcome {
  attempt: Attempt;
  principal?: Principal | undefined;
  refused?: Refused;
}

/** The verifier in two halves, so that many rules can judge a request that was examined once. */
export interface Engine {
  readRule(rule: Rule): CheckedRule;
  examine(request: GuardedRequest, connection: Connection): Awaitable<Outcome>;
  judge(outcome: Outcome, rule: CheckedRule): Verdict<Principal | undefined>;
}

const ABSENT = new Refused(
  'credentials_absent',
  'The request carries no credentials that this resource takes.',
);

export function createEngine(options: VerifierOptions): Engine {
  const settings = readSettings(options);
  const report = createReporter(settings);
  const scheme = settings.oauth1 ? 'oauth1' : 'bearer';

  function verdictOf(
    { attempt, principal, refused }: Outcome,
    rule: CheckedRule,
  ): Verdict<Principal | undefined> {
    if (refused) return refusalOf(refused, attempt, rule.schemes);
    if (!principal) return rule.optional ? { ok: true, principal } : refusalOf(ABSENT, attempt, rule.schemes);
    const unmet = shortfall(principal, rule, settings.now);
    if (unmet) return refusalOf(unmet, attempt, rule.schemes);
    return attempt.replyHeaders
      ? { ok: true, principal, headers: attempt.replyHeaders }
      : { ok: true, principal };
  }

  return {
    readRule: (rule) => readRule(rule, settings),

    examine(request, connection) {
      const attempt: Attempt = { settings, request, connection, scheme, replyHeaders: undefined };
      return orElse<Outcome>(
        () => andThen(authenticate(attempt), (principal) => ({ attempt, principal })),
        (error) => {
          if (isRefused(error)) return { attempt, refused: error };
          if (typeof error === 'object' && error !== null) throw error as Error;
          // To Express, an error of `undefined` or `'route'` means "go on", and Koa never answers the first.
          throw new Error('oauth-warden: a lookup failed with something that is no Error.', { cause: error });
        },
      );
    },

    judge(outcome, rule) {
      const verdict = verdictOf(outcome, rule);
      report(verdict, outcome.attempt.request);
      return verdict;
    },
  };
}
