import { andThen, orElse, type Awaitable } from './basics/awaitable';
import { checkKeys, invalid, readBoolean, readChoice } from './basics/checks';
import { throttledWarner } from './basics/warn';
import type { BearerOption } from './bearer/options';
import { examine, judge, rethrow, type Outcome } from './engine';
import type { VerifierOptions } from './options';
import { refusalError, type RefusalError } from './replies/refusal-error';
import { describeWithoutCredentials } from './report';
import type { Connection, GuardedRequest } from './request/request';
import { readGuardRule, type GuardRule, type RulePicker } from './rules/rule';
import { readSettings, VERIFIER_OPTIONS, type Settings } from './settings';
import type { Principal } from './verdict/principal';
import type { Refusal, Verdict } from './verdict/verdict';

export interface GuardOptions<
  User = unknown,
  Data = unknown,
  Native = unknown,
  Bearer extends BearerOption<Native> = BearerOption<Native>,
> extends VerifierOptions<User, Data, Native, Bearer> {
  /** `'throw'` hands each refusal to the app's error handler, as a `RefusalError`. Default: `'reply'`. */
  refusals?: 'reply' | 'throw';
  /** `false` keeps no form and no digest for a guard that stands behind a body parser. Default: `true`. */
  keepBodies?: boolean;
}

/** What a guard may ask about a body that a parser has read before it. */
export interface BodyNeeds {
  formBytes: number;
  /** The digests, by their names in `node:crypto`. */
  hashes: readonly string[];
  hashedBodyBytes: number;
}

/** How an adapter reads its host's request. */
export interface Host<Native> {
  /** The one object that stands for the request, whichever middleware sees it. */
  identity: (native: Native) => object;
  describe: (native: Native) => GuardedRequest<Native>;
  connect: (native: Native) => Connection;
}

/** All that the adapters share: they only apply its verdicts. */
export interface Gate<Native> {
  /** Nothing where the guard reads no body, or is not to keep one. */
  bodyNeeds: BodyNeeds | undefined;
  /** The check fails only with an object, never with a value that a host takes for "go on". */
  checkFor(rule?: GuardRule<never, Native>): (native: Native) => Awaitable<Verdict<Principal | undefined>>;
  /** The observer tells `onVerdict` and nobody else. It never throws or rejects. */
  observerFor(rule?: GuardRule<never, Native>): (native: Native) => Awaitable<void>;
  /** Answers nothing where the guard is to send the reply itself. */
  errorFor(refusal: Refusal): RefusalError | undefined;
  principalOf(native: Native): Principal;
}

/** What one guard knows of one request. Examined again by a second rule, a request would be its own replay. */
interface Visit {
  outcome: Awaitable<Outcome> | undefined;
  /** A request that was only observed has none. */
  principal: Principal | undefined;
}

export function createGate<Native>(options: GuardOptions, host: Host<Native>): Gate<Native> {
  checkKeys('the options object', options, [...VERIFIER_OPTIONS, 'refusals', 'keepBodies']);
  const { refusals, keepBodies, ...verifierOptions } = options;
  const throws = readChoice('refusals', refusals, ['reply', 'throw'], 'reply') === 'throw';
  const settings = readSettings(verifierOptions);
  const warn = throttledWarner();
  const VISIT = Symbol('oauth-warden.visit');
  type Visited = { [VISIT]?: Visit };

  function pickerOf(rule: unknown = {}): RulePicker {
    if ('socket' in Object(rule)) invalid('guard was used as middleware. Call it first: app.use(guard()).');
    return readGuardRule(rule as GuardRule, settings.wording.schemes);
  }

  function verdictOn(
    native: Native,
    pick: RulePicker,
    isEnforced: boolean,
  ): Awaitable<Verdict<Principal | undefined>> {
    const request = host.describe(native);
    // The rule comes first, so that a fault in picking it uses up no nonce.
    return andThen(pick(request), (rule) => {
      const visited: Visited = host.identity(native);
      const visit = (visited[VISIT] ??= { outcome: undefined, principal: undefined });
      visit.outcome ??= examine(request, host.connect(native), settings);
      return andThen(visit.outcome, (outcome) => {
        visit.outcome = outcome;
        if (isEnforced) visit.principal = outcome.principal;
        return judge(outcome, rule, settings);
      });
    });
  }

  function warnOfError(native: Native, error: unknown): void {
    const reason = orElse(
      () => describeWithoutCredentials(error, host.describe(native)),
      () => 'the request cannot be read.',
    ) as string;
    warn(`An observed request would have failed with an error: ${reason}`);
  }

  return {
    bodyNeeds: readBoolean('keepBodies', keepBodies, true) ? bodyNeedsOf(settings) : undefined,

    checkFor(rule) {
      const pick = pickerOf(rule);
      return (native) => orElse(() => verdictOn(native, pick, true), rethrow);
    },

    observerFor(rule) {
      const pick = pickerOf(rule);
      return (native) =>
        orElse(
          () => andThen(verdictOn(native, pick, false), () => undefined),
          (error) => warnOfError(native, error),
        );
    },

    errorFor: (refusal) => (throws ? refusalError(refusal, options.detail === 'minimal') : undefined),

    principalOf: (native) =>
      (host.identity(native) as Visited)[VISIT]?.principal ??
      invalid('this guard has found no principal in the request. Put guard() before the handler.'),
  };
}

function bodyNeedsOf({ oauth1, bearer, limits }: Settings): BodyNeeds | undefined {
  if (!oauth1 && !bearer?.fromForm) return undefined;
  const hashes = oauth1 ? [...new Set(['sha1', ...oauth1.methods.map(({ hash }) => hash)])] : [];
  return { formBytes: limits.formBytes, hashes, hashedBodyBytes: limits.hashedBodyBytes };
}
