// From a request and a rule to a verdict. Each step refuses by throwing, and only this file catches that.
import { authenticate } from './authenticate';
import { andThen, isPending, orElse, type Awaitable } from './basics/awaitable';
import { copyOf } from './basics/plain-data';
import type { Attempt } from './context';
import { whatSchemeIs } from './http/authorization';
import { headerText } from './http/request';
import { refusalOf } from './http/response';
import { describeWithoutCredentials } from './report';
import { checkRule } from './rule';
import type { CheckedRule, RuleSource } from './rule-options';
import type { Settings } from './settings';
import {
  isRefused,
  Refused,
  unavailable,
  type Pass,
  type Principal,
  type Refusal,
  type Verdict,
} from './verdict';

export type AnyVerdict = Verdict<Principal | undefined>;

/** The verdict that the host is to apply, of which `onVerdict` has heard. */
export function decide(attempt: Attempt, rule: RuleSource, settings: Settings): Awaitable<AnyVerdict> {
  // The rule comes first, so that a fault in picking it uses up no nonce.
  if (typeof rule === 'function')
    return andThen(rule(attempt.shown), (picked) => decide(attempt, picked, settings));

  const verdict = rule.open
    ? orElse(
        () => judge(attempt, rule, settings),
        (error) => refusalOfError(error, attempt, rule, settings),
      )
    : judge(attempt, rule, settings);
  return isPending(verdict)
    ? verdict.then((found) => reported(found, attempt, rule, settings))
    : reported(verdict, attempt, rule, settings);
}

function reported(verdict: AnyVerdict, attempt: Attempt, rule: CheckedRule, settings: Settings): AnyVerdict {
  settings.report(verdict, attempt, rule.open);
  return verdict.ok || !rule.open ? verdict : passOf(undefined, attempt);
}

/** Tells nobody. It fails where a function of the app's does. */
export function judge(attempt: Attempt, rule: CheckedRule, settings: Settings): Awaitable<AnyVerdict> {
  try {
    const found = authenticate(attempt, settings);
    const pass = isPending(found)
      ? found.then((each) => admit(each, attempt, rule))
      : admit(found, attempt, rule);
    if (!isPending(pass)) return pass;
    return pass.then(undefined, (error: unknown) => refuse(error, attempt, rule, settings));
  } catch (error) {
    return refuse(error, attempt, rule, settings);
  }
}

function admit(found: Principal | undefined, attempt: Attempt, rule: CheckedRule): Awaitable<AnyVerdict> {
  attempt.stopAsking();
  if (!found) {
    if (rule.optional || rule.open) return passOf(undefined, attempt);
    const header = headerText(attempt.headers.authorization);
    throw new Refused('credentials_absent', 'The request carries no credentials that this resource takes.', {
      cause: header ? whatSchemeIs(header) : undefined,
    });
  }
  attempt.principal = found;
  const principal = ownCopyOf(found);
  const checked = checkRule(principal, rule, attempt);
  return isPending(checked) ? checked.then(() => passOf(principal, attempt)) : passOf(principal, attempt);
}

/** What the app does to it reaches no record, no cache and no other rule. `user` and `data` stay the app's own. */
export function ownCopyOf(principal: Principal): Principal {
  const copy = { ...principal, scopes: principal.scopes.slice() };
  if (copy.consumer) copy.consumer = { ...copy.consumer };
  if (copy.claims) copy.claims = copyOf(copy.claims);
  return copy;
}

function passOf(principal: Principal | undefined, { replyHeaders }: Attempt): Pass<Principal | undefined> {
  return replyHeaders ? { ok: true, principal, headers: replyHeaders } : { ok: true, principal };
}

function refuse(error: unknown, attempt: Attempt, rule: CheckedRule, { wording }: Settings): Refusal {
  attempt.stopAsking();
  return isRefused(error) ? refusalOf(error, attempt, rule, wording) : rethrow(error);
}

/** Where an error cannot go to the app's error handler, it counts as an outage. */
export function refusalOfError(
  error: unknown,
  attempt: Attempt,
  rule: CheckedRule,
  settings: Settings,
): Refusal {
  const cause = `A lookup or a rule failed: ${describeWithoutCredentials(error, attempt.request)}`;
  return refusalOf(unavailable(cause), attempt, rule, settings.wording);
}

/** To Express, an error of `undefined` or `'route'` means "go on", and Koa never answers the first. */
export function rethrow(error: unknown): never {
  if (typeof error === 'object' && error !== null) throw error as Error;
  throw new Error('oauth-warden: a lookup or a rule failed with something that is no Error.', {
    cause: error,
  });
}
