import type { Awaitable } from './basics/awaitable';
import { invalid } from './basics/checks';
import type { AnyVerdict } from './engine';
import type { SignalOptions } from './features/streams';
import type { Check, Gate, Observer } from './gate';
import type { GuardRule, Rule } from './rule-options';
import type { Verdict } from './verdict';

/** What the guard of each host has, beside the middleware that it makes. `Req` is what its handlers hold. */
export interface GuardMethods<P, Native, Req = Native> {
  /** Sends nothing and throws no refusal. A pass attaches the principal. It rejects where a lookup fails. */
  check(request: Req, rule?: Rule<P, Native> & { optional?: false; open?: false }): Promise<Verdict<P>>;
  check(request: Req, rule: GuardRule<P, Native> | undefined): Promise<Verdict<P | undefined>>;
  /** The principal with the lookups' types, wherever the guard was mounted. Throws where there is none. */
  principalOf(request: Req): P;
  /** Aborts when the request's credentials end, with a `RefusalError` as its reason. Throws where there are none. */
  signalOf(request: Req, options?: SignalOptions): AbortSignal;
}

/** On each middleware, for `listRoutes`. An app may load the ESM and the CommonJS build side by side. */
export const MARK = Symbol.for('oauth-warden.guard');

export interface GuardMark {
  isObserver: boolean;
  rule: GuardRule<never, never>;
}

/** How an adapter makes its host's middleware. */
export interface Adapter<Native> {
  /** A member that the host's request has and no rule does, and what to say where `guard` is given one. */
  misuse?: { member: string; fix: string };
  guarding: (check: Check<Native>) => object;
  observing: (observer: Observer<Native>) => object;
  /** What the host needs done around `guard.check`. */
  checking?: (native: Native, verdict: Awaitable<AnyVerdict>) => Awaitable<AnyVerdict>;
}

const AS_MIDDLEWARE = {
  member: 'socket',
  fix: 'guard was used as middleware. Call it first: app.use(guard()).',
};

/** The adapter gives it the types of its host. */
export function guardOf<Native>(gate: Gate<Native>, adapter: Adapter<Native>): object {
  type AnyRule = GuardRule<never, Native>;
  const { misuse = AS_MIDDLEWARE, guarding, observing, checking } = adapter;
  const marked = (middleware: object, isObserver: boolean, rule: AnyRule = {}): object =>
    Object.defineProperty(middleware, MARK, {
      value: { isObserver, rule: typeof rule === 'function' ? rule : { ...rule } } satisfies GuardMark,
    });

  function checked<Given extends [AnyRule?]>(given: Given): Given {
    return misuse.member in Object(given[0]) ? invalid(misuse.fix) : given;
  }

  return Object.assign(
    (...given: [AnyRule?]) => marked(guarding(gate.checkFor(...checked(given))), false, given[0]),
    {
      observe: (...given: [AnyRule?]) =>
        marked(observing(gate.observerFor(...checked(given))), true, given[0]),
      check: async (native: Native, rule?: AnyRule) => {
        const verdict = gate.check(native, rule);
        return await (checking?.(native, verdict) ?? verdict);
      },
      principalOf: (native: Native) => gate.principalOf(native),
      signalOf: (native: Native, options?: SignalOptions) => gate.signalOf(native, options),
    },
  );
}
