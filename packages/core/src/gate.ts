import { andThen, orElse, type Awaitable } from './basics/awaitable';
import {
  checkKeys,
  checkOptionalFunction,
  invalid,
  parseBoolean,
  parseChoice,
  throttledWarner,
  warn,
} from './basics/checks';
import type { BearerOption } from './bearer/options';
import { Attempt } from './context';
import { decide, ownCopyOf, rethrow, type AnyVerdict } from './engine';
import { parseRecheckMs, watch, type SignalOptions } from './features/streams';
import { RefusalError } from './http/refusal-error';
import type { GuardedRequest, RequestReader } from './http/request';
import type { PrincipalFrom, VerifierOptions } from './options';
import { describeWithoutCredentials } from './report';
import { parseGuardRule, type GuardRule, type RuleSource } from './rule-options';
import { parseSettings, VERIFIER_OPTIONS, type Settings } from './settings';
import type { Principal, Refusal } from './verdict';
import { visitOf, type Caller, type Visit } from './visit';

export interface GuardOptions<
  User = unknown,
  Data = unknown,
  Native = unknown,
  Bearer extends BearerOption<Native> = BearerOption<Native>,
> extends VerifierOptions<User, Data, Native, Bearer> {
  /** `'throw'` hands each refusal to the app's error handler, as a `RefusalError`. Default: `'reply'`. */
  refusals?: 'reply' | 'throw' | undefined;
  /** `false` keeps no form and no digest for a guard that stands behind a body parser. Default: `true`. */
  keepBodies?: boolean | undefined;
  /** Puts a principal where your handlers look for it, in place of the copy of its user to `req.user`. */
  attach?: ((principal: NoInfer<PrincipalFrom<User, Data, Bearer>>, request: Native) => unknown) | undefined;
}

/** What a guard may ask about a body that a parser has read before it. */
export interface BodyNeeds {
  formBytes: number;
  /** The digests, by their names in `node:crypto`. */
  hashes: readonly string[];
  hashedBodyBytes: number;
}

/** All that an adapter knows of its host's request. */
export interface Host<Native> extends RequestReader<Native> {
  /** The one object that stands for the request, whichever middleware sees it. */
  identity: (native: Native) => object;
  describe: (native: Native, headers?: GuardedRequest['headers']) => GuardedRequest<Native>;
  /** Puts a value where handlers find it. Nothing takes it away again. */
  put?: (native: Native, name: 'oauth' | 'user', value: unknown) => void;
  /** Calls `stop` when the reply or the connection has ended. */
  onClose?: (native: Native, stop: () => void) => void;
}

/** A pass has attached its principal. It fails only with an object, never with what a host takes for "go on". */
export type Check<Native> = (native: Native) => Awaitable<AnyVerdict>;

/** Tells `onVerdict` and nobody else. It never throws or rejects. */
export type Observer<Native> = (native: Native) => Awaitable<void>;

/** All that the adapters share: they only apply its verdicts. */
export interface Gate<Native> {
  /** Nothing where the guard reads no body, or is not to keep one. */
  bodyNeeds: BodyNeeds | undefined;
  /** For a rule at set-up. */
  checkFor(...given: [rule?: GuardRule<never, Native>]): Check<Native>;
  observerFor(rule?: GuardRule<never, Native>): Observer<Native>;
  /** For a rule that comes with the request. Only a pass leaves a principal. */
  check(native: Native, rule?: GuardRule<never, Native>): Awaitable<AnyVerdict>;
  /** Whether refusals go to the app's error handler. */
  throws: boolean;
  errorOf(refusal: Refusal): RefusalError;
  principalOf(native: Native): Principal;
  signalOf(native: Native, options?: SignalOptions): AbortSignal;
}

export function createGate<Native>(options: GuardOptions, host: Host<Native>): Gate<Native> {
  checkKeys('the options object', options, [...VERIFIER_OPTIONS, 'refusals', 'keepBodies', 'attach']);
  const { refusals, keepBodies, attach, ...verifierOptions } = options;
  checkOptionalFunction('attach', attach, '(principal, req) => { req.auth = principal.claims; }');
  const settings = parseSettings(verifierOptions);
  const [warnOfRule, warnOfError] = [throttledWarner(), throttledWarner()];

  const attemptAt = (native: Native, visit: Visit): Attempt =>
    new Attempt(host, native, visit, settings.firstScheme, settings.now);

  const read = (rule: GuardRule<never, Native> = {}, warnOfUnset: typeof warn): RuleSource =>
    parseGuardRule(rule as GuardRule, settings.wording.schemes, warnOfUnset);

  function enforce(native: Native, rule: RuleSource, namesRefused: boolean): Awaitable<AnyVerdict> {
    const visit = visitOf(host.identity(native));
    const attempt = attemptAt(native, visit);
    return andThen(decide(attempt, rule, settings), (verdict) => {
      const found = attempt.principal;
      if (!verdict.ok) {
        // An error handler may want to know who fell short of the rule.
        if (found && namesRefused) visit.meet(settings, found, ownCopyOf(found));
        return verdict;
      }
      const earlier = visit.callerOf(settings)?.principal;
      if (!found || !verdict.principal) {
        visit.dismiss(settings);
        if (earlier) put(native, undefined, earlier);
        return verdict;
      }
      const { principal, rules } = visit.meet(settings, found, verdict.principal);
      if (!rules.includes(rule)) rules.push(rule);
      put(native, (verdict.principal = principal), earlier);
      return attach ? andThen(attach(principal, native), () => verdict) : verdict;
    });
  }

  /** What an earlier rule of this guard has put there must not outlast this verdict. */
  function put(native: Native, principal: Principal | undefined, earlier: Principal | undefined): void {
    host.put?.(native, 'oauth', principal);
    if (!attach && (principal?.user ?? earlier?.user) !== undefined)
      host.put?.(native, 'user', principal?.user);
  }

  function callerOf(native: Native): Caller {
    return (
      visitOf(host.identity(native)).callerOf(settings) ??
      invalid('this guard has found no principal in the request. Put guard() before the handler.')
    );
  }

  function errorOf(refusal: Refusal): RefusalError {
    const isMinimal = settings.wording.detail === 'minimal';
    return new RefusalError(isMinimal ? { ...refusal, message: 'The request was refused.' } : refusal);
  }

  return {
    bodyNeeds: parseBoolean('keepBodies', keepBodies, true) ? bodyNeedsOf(settings) : undefined,
    throws: parseChoice('refusals', refusals, ['reply', 'throw'], 'reply') === 'throw',
    errorOf,
    principalOf: (native) => callerOf(native).principal,

    checkFor(...given) {
      if (given.length > 0 && given[0] === undefined)
        warn(
          'guard was given a rule that is undefined, so any valid credentials pass. If that is meant, write guard().',
        );
      const rule = read(given[0], warn);
      // Only a function can fail in a way that the engine has not seen.
      if (typeof rule !== 'function' && !attach) return (native) => enforce(native, rule, true);
      return (native) => orElse(() => enforce(native, rule, true), rethrow);
    },

    check: (native, rule) => orElse(() => enforce(native, read(rule, warnOfRule), false), rethrow),

    observerFor(given) {
      const rule = read(given, warn);
      return (native) =>
        orElse(
          () =>
            andThen(
              decide(attemptAt(native, visitOf(host.identity(native))), rule, settings),
              () => undefined,
            ),
          (error) => {
            const reason = orElse(
              () => describeWithoutCredentials(error, host.describe(native)),
              () => 'the request cannot be read.',
            ) as string;
            warnOfError(`An observed request would have failed with an error: ${reason}`);
          },
        );
    },

    signalOf(native, signalOptions = {}) {
      const recheckMs = parseRecheckMs(signalOptions);
      const { found, rules } = callerOf(native);
      const visit = visitOf(host.identity(native));
      const controller = new AbortController();
      const attempt = (isAnew: boolean): Attempt => (
        isAnew && visit.forgetAnswers(),
        attemptAt(native, visit)
      );
      const onEnd = (refusal: Refusal, last: Attempt): void => {
        settings.report(refusal, last, false);
        controller.abort(errorOf(refusal));
      };
      const stop = watch({ settings, found, rules, attempt, onEnd }, recheckMs);
      host.onClose?.(native, stop);
      return controller.signal;
    },
  };
}

function bodyNeedsOf({ oauth1, readsForms, limits }: Settings): BodyNeeds | undefined {
  if (!readsForms) return undefined;
  const hashes = oauth1 ? [...new Set(['sha1', ...oauth1.methods.map(({ hash }) => hash)])] : [];
  return { formBytes: limits.formBytes, hashes, hashedBodyBytes: limits.hashedBodyBytes };
}
