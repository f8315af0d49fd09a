import { authenticate } from './authenticate';
import { andThen, orElse, type Awaitable } from './basics/awaitable';
import type { VerifierOptions } from './options';
import { refusalOf } from './replies/reply';
import { createReporter } from './report';
import type { Attempt } from './request/attempt';
import type { Connection, GuardedRequest } from './request/request';
import { readRule, shortfall, type CheckedRule, type Rule } from './rules/rule';
import { readSettings } from './settings';
import type { Principal } from './verdict/principal';
import { isRefused, Refused } from './verdict/refused';
import type { Verdict } from './verdict/verdict';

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
  const report = createReporter(options.onVerdict);
  const { wording } = settings;
  const scheme = settings.oauth1 ? 'oauth1' : 'bearer';

  function verdictOf(
    { attempt, principal, refused }: Outcome,
    rule: CheckedRule,
  ): Verdict<Principal | undefined> {
    if (refused) return refusalOf(refused, attempt, rule.schemes, wording);
    if (!principal)
      return rule.optional ? { ok: true, principal } : refusalOf(ABSENT, attempt, rule.schemes, wording);
    const unmet = shortfall(principal, rule, settings.now);
    if (unmet) return refusalOf(unmet, attempt, rule.schemes, wording);
    return attempt.replyHeaders
      ? { ok: true, principal, headers: attempt.replyHeaders }
      : { ok: true, principal };
  }

  return {
    readRule: (rule) => readRule(rule, wording.schemes),

    examine(request, connection) {
      const attempt: Attempt = { request, connection, scheme, replyHeaders: undefined };
      return orElse<Outcome>(
        () => andThen(authenticate(attempt, settings), (principal) => ({ attempt, principal })),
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
