import { isDeepStrictEqual } from 'node:util';
import type { Adapter } from './adapter';
import { andThen, isPending, orElse, type Awaitable } from './basics/awaitable';
import { invalid, throttledWarner, warn } from './basics/checks';
import type { BearerOption } from './bearer/options';
import { Context, type SharedState } from './context';
import type { SignalOptions } from './features/streams';
import { parseGuardOptions, type GuardOptions, type PrincipalFrom } from './options';
import { describeWithoutCredentials } from './report';
import { parseGuardRule, type GuardRule, type Rule, type RuleSource } from './rule-options';
import { copyPrincipal, throwAsError, type AnyVerdict, type Principal, type Verdict } from './verdict';
import { verify, type Settings } from './verify';

/** The methods of every framework's guard. `Req` is the object that the framework's handlers receive. */
export interface GuardMethods<P, Native, Req = Native> {
  /** Returns the verdict without sending a response. A pass attaches the principal. Rejects if a lookup fails. */
  check(request: Req, rule?: Rule<P, Native> & { optional?: false; open?: false }): Promise<Verdict<P>>;
  check(request: Req, rule: GuardRule<P, Native> | undefined): Promise<Verdict<P | undefined>>;
  /** Returns the principal with the types of your lookups, wherever the guard is mounted. Throws if there is none. */
  principalOf(request: Req): P;
  /**
   * Returns a signal that aborts, with a `RefusalError` as its reason, when the request's credentials expire or are
   * revoked. Throws if the request has no principal.
   */
  signalOf(request: Req, options?: SignalOptions): AbortSignal;
}

/** A guard whose middleware has the type `Middleware`. Each adapter narrows it to its own `Guard` type. */
export interface GuardOf<Native, P, Middleware> extends GuardMethods<P, Native> {
  (rule?: GuardRule<P, Native>): Middleware;
  observe(rule?: GuardRule<P, Native>): Middleware;
}

/** Set on each middleware for `listRoutes`. It is registered, so that the ESM and CommonJS builds agree on it. */
export const MARK = Symbol.for('oauth-warden.guard');

export interface GuardMark {
  isObserver: boolean;
  rule: GuardRule<never, never>;
}

/** The caller that one guard has found in a request. */
interface Caller {
  settings: Settings;
  /** The principal as the credentials describe it. */
  verified: Principal;
  /** The app's copy of the principal. */
  principal: Principal;
  /** The rules that the caller has passed. */
  rules: RuleSource[];
}

interface RequestState extends SharedState {
  callers: Caller[];
}

// One symbol for all guards, so that two guards with one replay store claim a nonce once.
const STATE = Symbol('oauth-warden.state');

const USED_AS_MIDDLEWARE = {
  property: 'socket',
  fix: 'guard was used as middleware. Call it first: app.use(guard()).',
};

/** Creates a guard for the framework that `adapter` describes. */
export function createGuardWith<
  User,
  Data,
  Native,
  Bearer extends BearerOption<Native>,
  Middleware extends object,
>(
  options: GuardOptions<User, Data, Native, Bearer>,
  adapter: Adapter<Native, PrincipalFrom<User, Data, Bearer>, Middleware>,
): GuardOf<Native, PrincipalFrom<User, Data, Bearer>, Middleware>;
// The signature above ties the principal's type to the lookups. The code below treats users and data as unknown.
export function createGuardWith(
  options: GuardOptions,
  adapter: Adapter<unknown, Principal | undefined, object>,
): object {
  const { settings, refusals, attach, bodyNeeds, watch } = parseGuardOptions(options);
  const { schemes } = settings.wording;
  const warnOfRule = throttledWarner();
  const warnOfError = throttledWarner();
  if (bodyNeeds) adapter.keepBodies?.(bodyNeeds);

  function stateOf(native: unknown): RequestState {
    const identity: { [STATE]?: RequestState } = adapter.identity(native);
    return (identity[STATE] ??= { callers: [], sent: undefined, facts: undefined, lookups: undefined });
  }

  function contextOf(native: unknown, state = stateOf(native)): Context {
    return new Context(adapter, native, state, settings.defaultScheme, settings.now);
  }

  /** Verifies the request, and records and attaches its principal. */
  function enforce(rule: RuleSource, via: 'middleware' | 'check', native: unknown): Awaitable<AnyVerdict> {
    try {
      const state = stateOf(native);
      const context = new Context(adapter, native, state, settings.defaultScheme, settings.now);
      const verdict = verify(context, rule, settings);
      const applied = isPending(verdict)
        ? verdict.then((settled) => apply(settled, context, state, rule, via))
        : apply(verdict, context, state, rule, via);
      return isPending(applied) ? applied.then(undefined, throwAsError) : applied;
    } catch (error) {
      return throwAsError(error);
    }
  }

  function apply(
    verdict: AnyVerdict,
    { native, principal: verified }: Context,
    { callers }: RequestState,
    rule: RuleSource,
    via: 'middleware' | 'check',
  ): Awaitable<AnyVerdict> {
    if (!verdict.ok) {
      // An error handler may call `principalOf` to learn who failed the rule.
      if (verified && via === 'middleware') remember(callers, verified, copyPrincipal(verified));
      return verdict;
    }
    const earlier = callers.find((caller) => caller.settings === settings);
    const hadUser = earlier?.principal.user !== undefined;
    if (!verified || !verdict.principal) {
      // The principal that an earlier rule of this guard attached must not outlast this verdict.
      if (earlier) {
        callers.splice(callers.indexOf(earlier), 1);
        adapter.attach?.(native, 'oauth', undefined);
        if (!attach && hadUser) adapter.attach?.(native, 'user', undefined);
      }
      return verdict;
    }

    const { principal, rules } = remember(callers, verified, verdict.principal);
    if (!rules.includes(rule)) rules.push(rule);
    verdict.principal = principal;
    adapter.attach?.(native, 'oauth', principal);
    if (attach) return andThen(attach(principal, native), () => verdict);
    if (hadUser || principal.user !== undefined) adapter.attach?.(native, 'user', principal.user);
    return verdict;
  }

  /** While the caller stays the same, so does the app's copy, because middleware may have added properties to it. */
  function remember(callers: Caller[], verified: Principal, principal: Principal): Caller {
    const earlier = callers.find((caller) => caller.settings === settings);
    if (earlier)
      return isDeepStrictEqual(earlier.verified, verified)
        ? earlier
        : Object.assign(earlier, { verified, principal });
    const caller = { settings, verified, principal, rules: [] };
    callers.push(caller);
    return caller;
  }

  /** Verifies the request only for `onVerdict`. It always passes, and attaches nothing. */
  function observe(rule: RuleSource, native: unknown): Awaitable<AnyVerdict> {
    const state = stateOf(native);
    const observed = orElse<unknown>(
      () => verify(contextOf(native, state), rule, settings),
      (error) => {
        const reason = describeWithoutCredentials(error, () => contextOf(native).request);
        warnOfError(`An observed request would have failed with an error: ${reason}`);
      },
    );
    return andThen(observed, () => ({ ok: true, principal: undefined }));
  }

  function callerOf(native: unknown): Caller {
    return (
      stateOf(native).callers.find((caller) => caller.settings === settings) ??
      invalid('this guard has found no principal in the request. Put guard() before the handler.')
    );
  }

  function middlewareFor(rule: GuardRule = {}, { isObserver }: { isObserver: boolean }): object {
    const { property, fix } = adapter.misuse ?? USED_AS_MIDDLEWARE;
    if (property in Object(rule)) invalid(fix);
    const parsed = parseGuardRule(rule, schemes, warn);
    const check = isObserver
      ? observe.bind(undefined, parsed)
      : enforce.bind(undefined, parsed, 'middleware');
    const mark: GuardMark = { isObserver, rule: typeof rule === 'function' ? rule : { ...rule } };
    return Object.defineProperty(adapter.middleware(check, refusals), MARK, { value: mark });
  }

  function guard(...args: [rule?: GuardRule]): object {
    if (args.length > 0 && args[0] === undefined)
      warn(
        'guard was given a rule that is undefined, so any valid credentials pass. If that is meant, write guard().',
      );
    return middlewareFor(args[0], { isObserver: false });
  }

  return Object.assign(guard, {
    observe: (rule?: GuardRule) => middlewareFor(rule, { isObserver: true }),

    async check(native: unknown, rule: GuardRule = {}) {
      const verdict = enforce(parseGuardRule(rule, schemes, warnOfRule), 'check', native);
      return await (adapter.whileChecking?.(native, verdict) ?? verdict);
    },

    principalOf: (native: unknown) => callerOf(native).principal,

    signalOf(native: unknown, signalOptions: SignalOptions = {}) {
      const state = stateOf(native);
      return watch(signalOptions, {
        settings,
        caller: () => callerOf(native),
        newContext: () => contextOf(native, state),
        forgetLookups: () => (state.lookups = undefined),
        onClose: (listener) => adapter.onClose?.(native, listener),
        toError: refusals.toError,
      });
    },
  });
}
