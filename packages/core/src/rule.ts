import { andThen, type Awaitable } from './basics/awaitable';
import { kindOf } from './basics/checks';
import { unmetClaim, type WantedClaims } from './basics/claim-matching';
import type { Context } from './context';
import { isSomething } from './lookups/records';
import type { CheckedRule } from './rule-options';
import { Refused, type Principal } from './verdict';

// The client can do nothing about these conditions, so it is not told what they are.
const NOT_FOR_YOU = 'This resource is not open to this caller.';

// How far the issuer's clock may be ahead of ours.
const SKEW_SECONDS = 60;

/**
 * Refuses a principal that does not meet the rule. Each `cause` begins with the name of the condition.
 * The caller's identity is checked first, because more scopes or a new sign-in would not help the wrong caller.
 */
export function checkRule(principal: Principal, rule: CheckedRule, context: Context): Awaitable<void> {
  const { schemes, requireUser, consumers, claims, anyClaim, scopes, anyScope, allow } = rule;
  if (!schemes.includes(principal.scheme)) {
    const message = `This resource takes only: ${schemes.join(', ')}.`;
    throw denied(principal, message, `schemes: the request uses ${principal.scheme}.`);
  }
  if (requireUser && !isSomething(principal.user)) {
    const message = 'This resource needs a token that acts for a user.';
    throw denied(principal, message, 'requireUser: the principal has no user.');
  }
  if (consumers) checkConsumer(principal, consumers);
  if (claims) checkClaims(principal, 'claims', claims);
  if (anyClaim) checkClaims(principal, 'anyClaim', anyClaim);
  for (const scope of scopes) if (!principal.scopes.includes(scope)) throw lacksScopes(principal, scopes);
  if (anyScope) checkAnyScope(principal, anyScope);
  if (rule.acr || rule.maxAge !== undefined) checkSignIn(principal, rule, context.now);
  if (!allow) return undefined;

  return andThen(allow(principal, context.request), (result) => {
    if (result !== true)
      throw denied(principal, NOT_FOR_YOU, `allow: it returned ${kindOf(result)}, and only true passes.`);
  });
}

function checkConsumer(principal: Principal, consumers: readonly string[]): void {
  const { consumer } = principal;
  if (consumer && consumers.includes(consumer.key)) return;
  const found = consumer ? `${JSON.stringify(consumer.key)} is not listed` : 'the principal has no consumer';
  throw denied(principal, NOT_FOR_YOU, `consumers: ${found}.`);
}

function checkClaims(principal: Principal, condition: 'claims' | 'anyClaim', wanted: WantedClaims): void {
  const unmet = unmetClaim(principal.claims, wanted, condition === 'claims' ? 'every' : 'some');
  if (unmet === undefined) return;
  throw denied(
    principal,
    NOT_FOR_YOU,
    `${condition}: ${JSON.stringify(unmet)} is missing, or not as the rule asks.`,
  );
}

function lacksScopes(principal: Principal, scopes: readonly string[]): Refused {
  const lacked = scopes.filter((scope) => !principal.scopes.includes(scope));
  const message = `This resource needs the scopes: ${scopes.join(' ')}.`;
  return denied(principal, message, `scopes: the principal lacks ${lacked.join(' ')}.`, scopes);
}

function checkAnyScope(principal: Principal, anyScope: readonly string[]): void {
  if (anyScope.some((scope) => principal.scopes.includes(scope))) return;
  const message = `This resource needs one of the scopes: ${anyScope.join(' ')}.`;
  throw denied(principal, message, `anyScope: the principal has none of ${anyScope.join(' ')}.`, anyScope);
}

/** Step-up authentication (RFC 9470). */
function checkSignIn(principal: Principal, { acr, maxAge }: CheckedRule, now: () => number): void {
  const { claims } = principal;
  let cause: string;
  if (acr && !acr.some((value) => value === claims?.acr))
    cause = "acr: the token's is missing, or not listed.";
  else if (maxAge !== undefined && !isRecent(claims?.auth_time, maxAge, now()))
    cause = "maxAge: the token's auth_time is missing, too long ago or in the future.";
  else return;

  const message = 'This resource needs a stronger or more recent sign-in.';
  if (principal.scheme === 'oauth1') throw denied(principal, message, cause);
  // The challenge names both conditions, so that one new sign-in is enough.
  const parameters: Record<string, string> = {};
  if (acr) parameters.acr_values = acr.join(' ');
  if (maxAge !== undefined) parameters.max_age = String(maxAge);
  throw new Refused('insufficient_user_authentication', message, { parameters, cause });
}

function isRecent(authTime: unknown, maxAge: number, now: number): boolean {
  if (typeof authTime !== 'number') return false;
  const age = Math.floor(now / 1000) - authTime;
  return age > -SKEW_SECONDS && age <= maxAge;
}

function denied(principal: Principal, message: string, cause: string, scopes?: readonly string[]): Refused {
  if (principal.scheme === 'oauth1') return new Refused('permission_denied', message, { cause });
  return new Refused('insufficient_scope', message, {
    cause,
    parameters: scopes && { scope: scopes.join(' ') },
  });
}
