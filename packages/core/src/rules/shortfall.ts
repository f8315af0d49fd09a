import { andThen, type Awaitable } from '../basics/awaitable';
import { kindOf } from '../basics/checks';
import type { GuardedRequest } from '../request/request';
import type { Principal } from '../verdict/principal';
import { Refused } from '../verdict/refused';
import { unmetClaim } from './claims';
import type { CheckedRule } from './rule';

// The client can do nothing about these conditions, so it is not told what they are.
const NOT_FOR_YOU = 'This resource is not open to this caller.';

/** Says how the principal falls short of the rule, if it does. The `cause` begins with the condition's name. */
export function shortfall(
  principal: Principal,
  request: GuardedRequest,
  rule: CheckedRule,
  now: () => number,
): Awaitable<Refused | undefined> {
  // Who calls comes first: more scopes or a new sign-in would not help the wrong caller.
  const unmet =
    wrongCaller(principal, rule) ?? lackedScopes(principal, rule) ?? weakSignIn(principal, rule, now);
  const { allow } = rule;
  if (unmet || !allow) return unmet;
  return andThen(allow(principal, request), (answer) =>
    answer === true
      ? undefined
      : denied(principal, NOT_FOR_YOU, `allow: it answered ${kindOf(answer)}, and only true passes.`),
  );
}

function wrongCaller(principal: Principal, rule: CheckedRule): Refused | undefined {
  const { scheme, user, consumer, claims } = principal;
  if (!rule.schemes.includes(scheme)) {
    const message = `This resource takes only: ${rule.schemes.join(', ')}.`;
    return denied(principal, message, `schemes: the request uses ${scheme}.`);
  }
  if (rule.requireUser && user === undefined) {
    const message = 'This resource needs a token that acts for a user.';
    return denied(principal, message, 'requireUser: the principal has no user.');
  }
  if (rule.consumers && !rule.consumers.some((key) => key === consumer?.key)) {
    const found = consumer
      ? `${JSON.stringify(consumer.key)} is not listed`
      : 'the principal has no consumer';
    return denied(principal, NOT_FOR_YOU, `consumers: ${found}.`);
  }
  const claim = rule.claims && unmetClaim(claims, rule.claims);
  if (claim === undefined) return undefined;
  return denied(
    principal,
    NOT_FOR_YOU,
    `claims: ${JSON.stringify(claim)} is missing, or not as the rule asks.`,
  );
}

function lackedScopes(principal: Principal, { scopes, anyScope }: CheckedRule): Refused | undefined {
  const lacked = scopes.filter((scope) => !principal.scopes.includes(scope));
  if (lacked.length > 0) {
    const message = `This resource needs the scopes: ${scopes.join(' ')}.`;
    return denied(principal, message, `scopes: the principal lacks ${lacked.join(' ')}.`, scopes);
  }
  if (!anyScope || anyScope.some((scope) => principal.scopes.includes(scope))) return undefined;
  const message = `This resource needs one of the scopes: ${anyScope.join(' ')}.`;
  return denied(principal, message, `anyScope: the principal has none of ${anyScope.join(' ')}.`, anyScope);
}

/** RFC 9470. */
function weakSignIn(
  principal: Principal,
  { acr, maxAge }: CheckedRule,
  now: () => number,
): Refused | undefined {
  const { claims } = principal;
  let cause: string;
  if (acr && !acr.some((value) => value === claims?.acr))
    cause = "acr: the token's is missing, or not listed.";
  else if (maxAge !== undefined && !isRecent(claims?.auth_time, maxAge, now()))
    cause = "maxAge: the token's auth_time is missing, or too long ago.";
  else return undefined;

  const message = 'This resource needs a stronger or more recent sign-in.';
  if (principal.scheme === 'oauth1') return denied(principal, message, cause);
  // Both are named, so that one new sign-in is enough.
  const parameters: Record<string, string> = {};
  if (acr) parameters.acr_values = acr.join(' ');
  if (maxAge !== undefined) parameters.max_age = String(maxAge);
  return new Refused('insufficient_user_authentication', message, { parameters, cause });
}

function isRecent(authTime: unknown, maxAge: number, now: number): boolean {
  return typeof authTime === 'number' && Math.floor(now / 1000) - authTime <= maxAge;
}

function denied(principal: Principal, message: string, cause: string, scopes?: readonly string[]): Refused {
  if (principal.scheme === 'oauth1') return new Refused('permission_denied', message, { cause });
  return new Refused('insufficient_scope', message, {
    cause,
    parameters: scopes && { scope: scopes.join(' ') },
  });
}
