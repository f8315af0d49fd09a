import { isDeepStrictEqual } from 'node:util';
import type { Adapter } from './adapter';
import { andThen, isPending, orElse, type Awaitable } from './basics/awaitable';
import { invalid, throttledWarner, warn } from './basics/checks';
import type { BearerOption } from './bearer/options';
import { Context, type Purpose, type SharedState } from './context';
import type { PassedRule, SignalOptions } from './features/streams';
import { parseGuardOptions, type GuardOptions, type PrincipalFrom } from './options';
import { warnIfMadeForEachRequest } from './replay/memory-store';
import { describeFailure } from './report';
import { parseGuardRule, type GuardRule, type Rule, type RuleSource } from './rule-options';
import { copyPrincipal, throwAsError, type AnyVerdict, type Principal, type Verdict } from './verdict';
import { verify, type Settings } from './verify';

/** The methods of every framework's guard. `Req` is the object that the framework's handlers receive. */
export interface GuardMethods<P, Native, Req = Native> {
  /** Returns the verdict without sending a response. A pass attaches the principal. Rejects if a lookup fails. */
  check(request: Req, rule?: Rule<P, Native> & { optional?: false; open?: false }): Promise<Verdict<P>>;
  /** With an optional or open rule, a pass may have no principal. */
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
  [ADMIT](request: Native, rule: GuardRule<P, Native> | undefined): Promise<Verdict<P | undefined>>;
}

/** Set on each middleware for `listRoutes`. It is registered, so that the ESM and CommonJS builds agree on it. */
export const MARK = Symbol.for('oauth-warden.guard');

export interface GuardMark {
  isObserver: boolean;
  rule: GuardRule<never, never>;
}

/** Like `check`, but `signalOf` keeps the rule as it keeps a middleware's. `guard.upgrade` uses it. */
export const ADMIT = Symbol('oauth-warden.admit');

/** What one guard has found in a request. */
interface Caller {
  settings: Settings;
  /** The guard's latest run that verified credentials. Its `principal` is as the credentials describe it. */
  latest: Context;
  /** The app's copy of the principal. Undefined after an optional or open rule has passed without one. */
  principal: Principal | undefined;
  /** The rules of middleware that the request has passed. */
  passed: PassedRule[];
  /** Only the last rule of `check` is kept, because a connection may be checked any number of times. */
  lastCheck: PassedRule | undefined;
}

interface RequestState extends SharedState {
  callers: Caller[];
}

// All guards use one registered symbol, so that two guards with one replay store claim a nonce once, even if one is
// from the ESM build and one from the CommonJS build. The number is the version of `RequestState`.
const STATE = Symbol.for('oauth-warden.state.1');

// One middleware may run under several routers, with different parameters. On a WebSocket, Nest runs it without end.
const MOST_PASSES = 16;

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
  const { settings, refusals, attach, bodyNeeds, replayStore, watch } = parseGuardOptions(options);
  const { schemes } = settings.wording;
  const warnOfRule = throttledWarner();
  const warnOfError = throttledWarner();
  if (bodyNeeds) adapter.keepBodies?.(bodyNeeds);

  function stateOf(native: unknown): RequestState {
    const identity: { [STATE]?: () => RequestState } = adapter.identity(native);
    const known = identity[STATE];
    if (known) return known();
    const state = { callers: [], sent: undefined, facts: undefined, lookups: undefined };
    // The state holds records with secrets. Inside a function, `util.inspect` and loggers cannot reach it.
    identity[STATE] = () => state;
    return state;
  }

  /** Verifies the request, and records and attaches its principal. */
  function enforce(rule: RuleSource, purpose: Purpose, native: unknown): Awaitable<AnyVerdict> {
    try {
      if (replayStore) warnIfMadeForEachRequest(replayStore);
      const state = stateOf(native);
      const context = new Context(adapter, native, state, settings.defaultScheme, settings.now, purpose);
      const verdict = verify(context, rule, settings);
      const applied = isPending(verdict)
        ? verdict.then((settled) => apply(settled, context, state, rule))
        : apply(verdict, context, state, rule);
      return isPending(applied) ? applied.then(undefined, throwAsError) : applied;
    } catch (error) {
      return throwAsError(error);
    }
  }

  function apply(
    verdict: AnyVerdict,
    context: Context,
    { callers }: RequestState,
    rule: RuleSource,
  ): Awaitable<AnyVerdict> {
    const { native, purpose } = context;
    if (!verdict.ok) {
      // An error handler may call `principalOf` to learn who failed the rule.
      if (context.principal && purpose === 'middleware')
        remember(callers, context, copyPrincipal(context.principal));
      return verdict;
    }
    const earlier = callers.find((caller) => caller.settings === settings);
    const hadUser = earlier?.principal?.user !== undefined;
    if (!verdict.principal) {
      // The principal that an earlier rule of this guard attached must not outlast this verdict.
      if (earlier?.principal) {
        earlier.principal = undefined;
        adapter.attach?.(native, 'oauth', undefined);
        if (!attach && hadUser) adapter.attach?.(native, 'user', undefined);
      }
      return verdict;
    }

    const caller = remember(callers, context, verdict.principal);
    const passed = {
      rule,
      context,
      native: context.isDescribed ? adapter.captureRoute?.(native) : undefined,
    };
    if (purpose === 'check') caller.lastCheck = passed;
    else if (caller.passed.length < MOST_PASSES || !caller.passed.some((each) => each.rule === rule))
      caller.passed.push(passed);

    const principal = caller.principal ?? verdict.principal;
    verdict.principal = principal;
    adapter.attach?.(native, 'oauth', principal);
    if (attach) return andThen(attach(principal, native), () => verdict);
    if (hadUser || principal.user !== undefined) adapter.attach?.(native, 'user', principal.user);
    return verdict;
  }

  /** While the caller stays the same, so does the app's copy, because middleware may have added properties to it. */
  function remember(callers: Caller[], latest: Context, principal: Principal): Caller {
    const earlier = callers.find((caller) => caller.settings === settings);
    if (!earlier) {
      const caller = { settings, latest, principal, passed: [], lastCheck: undefined };
      callers.push(caller);
      return caller;
    }
    if (!earlier.principal || !isDeepStrictEqual(earlier.latest.principal, latest.principal))
      earlier.principal = principal;
    earlier.latest = latest;
    return earlier;
  }

  /** Verifies the request only for `onVerdict`. It always passes, and attaches nothing. */
  function observe(rule: RuleSource, native: unknown): Awaitable<AnyVerdict> {
    const context = new Context(
      adapter,
      native,
      stateOf(native),
      settings.defaultScheme,
      settings.now,
      'observe',
    );
    const observed = orElse<unknown>(
      () => verify(context, rule, settings),
      (error) =>
        warnOfError(
          `An observed request would have failed with an error: ${describeFailure(error, context)}`,
        ),
    );
    return andThen(observed, () => ({ ok: true, principal: undefined }));
  }

  function callerOf(native: unknown): Caller {
    return (
      stateOf(native).callers.find((caller) => caller.settings === settings && caller.principal) ??
      invalid('this guard has found no principal in the request. Put guard() before the handler.')
    );
  }

  async function check(purpose: Purpose, native: unknown, rule: GuardRule = {}): Promise<AnyVerdict> {
    const verdict = enforce(parseGuardRule(rule, schemes, warnOfRule), purpose, native);
    return await (adapter.whileChecking?.(native, verdict) ?? verdict);
  }

  function middlewareFor(rule: GuardRule = {}, { isObserver }: { isObserver: boolean }): object {
    const { property, fix } = adapter.misuse ?? USED_AS_MIDDLEWARE;
    if (property in Object(rule)) invalid(fix);
    const parsed = parseGuardRule(rule, schemes, warn);
    const run = isObserver ? observe.bind(undefined, parsed) : enforce.bind(undefined, parsed, 'middleware');
    const mark: GuardMark = { isObserver, rule: typeof rule === 'function' ? rule : { ...rule } };
    return Object.defineProperty(adapter.middleware(run, refusals), MARK, { value: mark });
  }

  function guard(...args: [rule?: GuardRule]): object {
    if (args.length > 0 && args[0] === undefined)
      warn(
        'guard was called with a rule that is undefined, so any valid credentials pass. If that is meant, write guard().',
      );
    return middlewareFor(args[0], { isObserver: false });
  }

  return Object.assign(guard, {
    observe: (rule?: GuardRule) => middlewareFor(rule, { isObserver: true }),

    check: (native: unknown, rule?: GuardRule) => check('check', native, rule),
    [ADMIT]: (native: unknown, rule?: GuardRule) => check('middleware', native, rule),
    principalOf: (native: unknown) => callerOf(native).principal,

    signalOf(native: unknown, signalOptions: SignalOptions = {}) {
      const { latest, passed, lastCheck } = callerOf(native);
      const onClose = (listener: () => void): void => adapter.onClose?.(native, listener);
      return watch({ latest, passed: lastCheck ? [...passed, lastCheck] : passed, onClose }, signalOptions);
    },
  });
}
