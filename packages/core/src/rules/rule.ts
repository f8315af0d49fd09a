import { checkKeys, invalid, readBoolean, readChoices, readSeconds, readTexts } from '../basics/checks';
import { readScopeList } from '../basics/scopes';
import type { Principal, Scheme } from '../verdict/principal';
import { Refused } from '../verdict/refused';

/** What a route asks of the principal. */
export interface Rule {
  /** All of these scopes. */
  scopes?: readonly string[];
  /** At least one of these scopes. */
  anyScope?: readonly string[];
  requireUser?: boolean;
  /** One of these schemes. */
  schemes?: readonly Scheme[];
  /** Lets a request without credentials through, with no principal. Bad credentials are still refused. */
  optional?: boolean;
  /** One of these authentication classes (RFC 9470). */
  acr?: string | readonly string[];
  /** A sign-in at most this many seconds ago (RFC 9470). */
  maxAge?: number;
}

export interface CheckedRule {
  scopes: readonly string[];
  anyScope: readonly string[] | undefined;
  requireUser: boolean;
  schemes: readonly Scheme[];
  optional: boolean;
  acr: readonly string[] | undefined;
  maxAge: number | undefined;
}

const RULE_OPTIONS: readonly (keyof Rule)[] = [
  'scopes',
  'anyScope',
  'requireUser',
  'schemes',
  'optional',
  'acr',
  'maxAge',
];

export function readRule(rule: Rule, setUp: readonly Scheme[]): CheckedRule {
  checkKeys('a rule', rule, RULE_OPTIONS);
  const { scopes = [], anyScope, schemes, acr, maxAge } = rule;
  const checked: CheckedRule = {
    scopes: readScopeList('scopes', scopes),
    anyScope: anyScope === undefined ? undefined : readScopeList('anyScope', anyScope),
    requireUser: readBoolean('requireUser', rule.requireUser, false),
    schemes: schemes === undefined ? setUp : readChoices('schemes', schemes, setUp),
    optional: readBoolean('optional', rule.optional, false),
    acr: acr === undefined ? undefined : readTexts('acr', acr, "'mfa'"),
    maxAge: maxAge === undefined ? undefined : readSeconds('maxAge', maxAge, 300, { most: Infinity }),
  };
  if (checked.anyScope?.length === 0) invalid('anyScope is empty, so nothing could pass. Name a scope.');
  if (checked.acr?.some((value) => /[^\x21-\x7e]/.test(value))) {
    invalid("acr holds a space or text that is not ASCII. Give a list, such as ['mfa', 'hwk'].");
  }
  return checked;
}

/** Says how the principal falls short of the rule, if it does. */
export function shortfall(principal: Principal, rule: CheckedRule, now: () => number): Refused | undefined {
  if (!rule.schemes.includes(principal.scheme)) {
    return denied(principal, `This resource takes only: ${rule.schemes.join(', ')}.`);
  }
  if (rule.requireUser && principal.user === undefined) {
    return denied(principal, 'This resource needs a token that acts for a user.');
  }
  if (!rule.scopes.every((scope) => principal.scopes.includes(scope))) {
    return denied(principal, `This resource needs the scopes: ${rule.scopes.join(' ')}.`, rule.scopes);
  }
  if (rule.anyScope && !rule.anyScope.some((scope) => principal.scopes.includes(scope))) {
    return denied(
      principal,
      `This resource needs one of the scopes: ${rule.anyScope.join(' ')}.`,
      rule.anyScope,
    );
  }
  return isSignInEnough(principal, rule, now) ? undefined : stepUp(principal, rule);
}

function denied(principal: Principal, message: string, scopes?: readonly string[]): Refused {
  if (principal.scheme === 'oauth1') return new Refused('permission_denied', message);
  return new Refused('insufficient_scope', message, { parameters: scopes && { scope: scopes.join(' ') } });
}

function isSignInEnough({ claims }: Principal, { acr, maxAge }: CheckedRule, now: () => number): boolean {
  if (acr && !acr.some((value) => value === claims?.acr)) return false;
  if (maxAge === undefined) return true;
  return typeof claims?.auth_time === 'number' && Math.floor(now() / 1000) - claims.auth_time <= maxAge;
}

function stepUp(principal: Principal, { acr, maxAge }: CheckedRule): Refused {
  const message = 'This resource needs a stronger or more recent sign-in.';
  if (principal.scheme === 'oauth1') return denied(principal, message);
  // Both are named, so that one new sign-in is enough.
  const parameters: Record<string, string> = {};
  if (acr) parameters.acr_values = acr.join(' ');
  if (maxAge !== undefined) parameters.max_age = String(maxAge);
  return new Refused('insufficient_user_authentication', message, { parameters });
}
