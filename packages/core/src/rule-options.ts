import { andThen, isPending, type Awaitable } from './basics/awaitable';
import {
  checkKeys,
  checkOptionalFunction,
  invalid,
  isPlainObject,
  kindOf,
  parseBoolean,
  parseChoices,
  parseSeconds,
  parseTexts,
} from './basics/checks';
import { parseWantedClaims, type WantedClaims } from './basics/claim-matching';
import { parseScopeList } from './basics/scopes';
import type { GuardedRequest } from './http/request';
import type { Principal, Scheme } from './verdict';

/** What a route requires of the principal. Every condition that is set must hold. */
export interface Rule<P = Principal, Native = unknown> {
  /** Requires all of these scopes. */
  scopes?: readonly string[] | undefined;
  /** Requires at least one of these scopes. */
  anyScope?: readonly string[] | undefined;
  /** Requires a principal that has a user. Default: `false`. */
  requireUser?: boolean | undefined;
  /** Requires one of these schemes. Default: every scheme that the guard is set up for. */
  schemes?: readonly Scheme[] | undefined;
  /**
   * Lets a request without credentials pass, with no principal. Invalid credentials are still refused. Default:
   * `false`.
   */
  optional?: boolean | undefined;
  /** Never refuses. The request has a principal only if its credentials meet the rule. Default: `false`. */
  open?: boolean | undefined;
  /** Requires one of these authentication classes in the `acr` claim, for step-up authentication (RFC 9470). */
  acr?: string | readonly string[] | undefined;
  /** Requires that the user signed in at most this many seconds ago, by the `auth_time` claim (RFC 9470). */
  maxAge?: number | undefined;
  /** Requires one of these consumers, by key. */
  consumers?: readonly string[];
  /** Requires each claim to equal the value, or to be a list that contains it. */
  claims?: WantedClaims;
  /** Requires each claim to match at least one of its values, such as `{ role: ['admin', 'editor'] }` for RBAC. */
  anyClaim?: WantedClaims;
  /** Called after all other conditions hold. Only `true` passes. May be async. */
  allow?: (principal: P, request: GuardedRequest<Native>) => Awaitable<boolean>;
}

/** A rule, or a function that returns one for each request. */
export type GuardRule<P = Principal, Native = unknown> =
  Rule<P, Native> | ((request: GuardedRequest<Native>) => Awaitable<Rule<P, Native>>);

export interface CheckedRule {
  scopes: readonly string[];
  anyScope: readonly string[] | undefined;
  requireUser: boolean;
  schemes: readonly Scheme[];
  optional: boolean;
  open: boolean;
  acr: readonly string[] | undefined;
  maxAge: number | undefined;
  consumers: readonly string[] | undefined;
  claims: WantedClaims | undefined;
  anyClaim: WantedClaims | undefined;
  allow: ((principal: Principal, request: GuardedRequest) => unknown) | undefined;
}

/** A rule that was validated at set-up, or a function whose result is validated for each request. */
export type RuleSource = CheckedRule | ((request: GuardedRequest) => Awaitable<CheckedRule>);

const ACCESS_CONDITIONS = ['consumers', 'claims', 'anyClaim', 'allow'] as const;
const CONDITIONS = [
  'scopes',
  'anyScope',
  'requireUser',
  'schemes',
  'acr',
  'maxAge',
  ...ACCESS_CONDITIONS,
] as const;
const RULE_OPTIONS: readonly (keyof Rule)[] = [...CONDITIONS, 'optional', 'open'];

export function parseGuardRule(
  rule: GuardRule,
  setUp: readonly Scheme[],
  warn: (message: string) => void,
): RuleSource {
  if (typeof rule === 'function')
    return (request) => andThen(rule(request), (result) => parsePickedRule(result, setUp));
  if (isPending(rule)) invalid('a rule is a promise. Await it, or pass a function that returns it.');
  const checked = parseRule(rule, setUp);
  // An undefined condition may be a typo, but some programs mean it, so this is only a warning.
  const unset = CONDITIONS.filter((name) => name in rule && rule[name] === undefined).join(' and ');
  if (unset)
    warn(`A rule's ${unset} is undefined, so it requires nothing. Set it to a value, or leave it out.`);
  return checked;
}

function parsePickedRule(result: unknown, setUp: readonly Scheme[]): CheckedRule {
  // A Map, an error or a response has no own properties, so it would count as a rule without conditions.
  if (!isPlainObject(result)) {
    invalid(
      `a rule function returned ${kindOf(result)} and no rule. Return a plain object, such as { scopes: ['read'] }, or { open: true } for an open path.`,
    );
  }
  checkNoneIsUndefined(result, CONDITIONS);
  return parseRule(result, setUp);
}

/** `{ consumers: partners[path] }` must not open a path that is missing from the table. */
function checkNoneIsUndefined(rule: Rule, names: readonly (keyof Rule)[]): void {
  const name = names.find((each) => each in rule && rule[each] === undefined);
  if (name) invalid(`a rule's ${name} is undefined. Set it to a value, or leave it out.`);
}

export function parseRule(rule: Rule, setUp: readonly Scheme[]): CheckedRule {
  checkKeys('a rule', rule, RULE_OPTIONS);
  checkNoneIsUndefined(rule, ACCESS_CONDITIONS);
  const { scopes = [], anyScope, schemes, acr, maxAge, consumers, claims, anyClaim, allow } = rule;
  checkOptionalFunction('allow', allow, "(principal) => principal.user === 'ann'");
  const checked: CheckedRule = {
    scopes: parseScopeList('scopes', scopes),
    anyScope: anyScope === undefined ? undefined : parseScopeList('anyScope', anyScope),
    requireUser: parseBoolean('requireUser', rule.requireUser, false),
    schemes: schemes === undefined ? setUp : parseChoices('schemes', schemes, setUp),
    optional: parseBoolean('optional', rule.optional, false),
    open: parseBoolean('open', rule.open, false),
    acr: acr === undefined ? undefined : parseTexts('acr', acr, "'mfa'"),
    maxAge: maxAge === undefined ? undefined : parseSeconds('maxAge', maxAge, 300, { most: Infinity }),
    consumers: consumers === undefined ? undefined : parseTexts('consumers', consumers, "['printer']"),
    claims: claims === undefined ? undefined : parseWantedClaims('claims', claims),
    anyClaim: anyClaim === undefined ? undefined : parseWantedClaims('anyClaim', anyClaim),
    allow,
  };
  if (checked.anyScope?.length === 0) invalid('anyScope is empty, so nothing could pass. Name a scope.');
  if (checked.acr?.some((value) => /[^\x21-\x7e]/.test(value))) {
    invalid("acr holds a space or text that is not ASCII. Pass a list, such as ['mfa', 'hwk'].");
  }
  return checked;
}
