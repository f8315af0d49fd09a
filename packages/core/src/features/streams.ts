import { inBackground, orElse, settlesWithin, type Awaitable } from '../basics/awaitable';
import { checkKeys, parseSeconds } from '../basics/checks';
import { invalidToken } from '../bearer/refusals';
import { Context, type SharedState } from '../context';
import { PLAIN_READER } from '../http/body';
import type { GuardedRequest } from '../http/request';
import { toRefusal } from '../http/response';
import { outageOf } from '../report';
import { parseRule, type RuleSource } from '../rule-options';
import { Refused, type Refusal, type Scheme } from '../verdict';
import { verify, type Settings } from '../verify';

// A stream outlives the request that opened it, but must not outlive that request's credentials.

/** The options of `guard.signalOf`. */
export interface SignalOptions {
  /** How often the lookups and rules are checked again, in seconds. Default: never, so only expiry aborts the signal. */
  recheckSeconds?: number | undefined;
}

/** A rule that a request has passed. */
export interface PassedRule {
  rule: RuleSource;
  context: Context;
  /** Returns the framework's request with the route parameters that the rule saw. */
  native: (() => unknown) | undefined;
}

/** What a signal watches: the credentials of the guard's latest verdict, and the rules that the request has passed. */
export interface Watched {
  latest: Context;
  passed: readonly PassedRule[];
  onClose: (listener: () => void) => void;
}

export type Watch = (watched: Watched, options: SignalOptions) => AbortSignal;

// A timer that is set for longer fires immediately.
const LONGEST_TIMER_MS = 2 ** 31 - 1;
// A lookup that hangs, or a long queue of rechecks, must not hide a revocation for ever.
const LOOKUP_TIMEOUT_MS = 10_000;
const QUEUE_TIMEOUT_MS = 30_000;
const RETRY_MS = 1000;
// More rechecks at a time would crowd ordinary requests out of a database pool.
const MOST_RUNNING = 16;

/** Returns the function behind one guard's `signalOf`. */
export function createWatch(settings: Settings, toError: (refusal: Refusal) => Error): Watch {
  const anyCaller = parseRule({}, settings.wording.schemes);
  const silent: Settings = { ...settings, report: (verdict) => verdict };
  const runLimited = limiter();

  return ({ latest, passed, onClose }, options) => {
    const recheckMs = parseRecheckMs(options);
    const controller = new AbortController();
    // Everything is copied now. The app may change the headers later, and Node may take the socket away.
    const { credentials, scheme } = latest;
    const headers = { ...latest.headers };
    const snapshot = { ...latest.request, headers };
    const rules = passed.map(({ rule, context, native }) => ({
      rule,
      native,
      request: { ...context.request, headers },
    }));
    if (rules.length === 0) rules.push({ rule: anyCaller, native: undefined, request: snapshot });

    let isOver = false;
    let expiryTimer: NodeJS.Timeout | undefined;
    let recheckTimer: NodeJS.Timeout | undefined;

    function contextOf(request: GuardedRequest = snapshot, shared?: SharedState): Context {
      const context = new Context(PLAIN_READER, { ...request }, shared, scheme, settings.now, 'recheck');
      context.credentials = credentials;
      return context;
    }

    const refusalOf = (refused: Refused): Refusal =>
      toRefusal(refused, contextOf(), anyCaller, settings.wording);
    const outage = (error: unknown): Refusal => refusalOf(outageOf(error, contextOf()));

    function stop(): void {
      isOver = true;
      clearTimeout(expiryTimer);
      clearTimeout(recheckTimer);
    }

    function end(refusal: Refusal): void {
      if (isOver) return;
      stop();
      settings.report(refusal, contextOf(), anyCaller);
      controller.abort(toError(refusal));
    }

    /** Nothing would catch an error in a timer, so an error ends the stream instead. */
    function after(ms: number, work: () => Awaitable<void>): NodeJS.Timeout | undefined {
      const run = (): void => void orElse(work, (error) => end(outage(error)));
      return isOver ? undefined : inBackground(setTimeout(run, Math.min(Math.max(ms, 0), LONGEST_TIMER_MS)));
    }

    /** The signal aborts at the moment from which the guard would refuse the token. */
    function expireAt(time: number): void {
      clearTimeout(expiryTimer);
      if (time === Infinity) return;
      expiryTimer = after(time - settings.now(), () =>
        settings.now() < time ? expireAt(time) : end(refusalOf(expired(scheme))),
      );
    }

    async function verifyAgain(): Promise<Refusal | undefined> {
      const shared: SharedState = {};
      for (const { rule, request, native } of rules) {
        if (isOver) break;
        const context = contextOf(native ? { ...request, native: native() } : request, shared);
        const chosen = typeof rule === 'function' ? await rule(context.request) : rule;
        const verdict = await verify(context, { ...chosen, optional: false, open: false }, silent);
        if (!verdict.ok) return verdict;
        // A sliding session has a new expiry.
        expireAt(expiryOf(context));
      }
      return undefined;
    }

    async function recheck({ isRetry }: { isRetry: boolean }): Promise<void> {
      const refusal = await runLimited(verifyAgain).catch(outage);
      if (!refusal) recheckTimer = after(recheckMs, () => recheck({ isRetry: false }));
      else if (refusal.status !== 503 || isRetry) end(refusal);
      else recheckTimer = after(Math.min(recheckMs, RETRY_MS), () => recheck({ isRetry: true }));
    }

    expireAt(expiryOf(latest));
    // The first recheck comes early by a random time, so that streams that opened together do not recheck together.
    // It has only 50 possible values, because Node keeps a list for each duration even after its timers are cleared.
    if (recheckMs < Infinity)
      recheckTimer = after(recheckMs * (1 - Math.floor(Math.random() * 50) / 100), () =>
        recheck({ isRetry: false }),
      );
    onClose(stop);
    return controller.signal;
  };
}

function parseRecheckMs(options: SignalOptions): number {
  checkKeys('signalOf', options, ['recheckSeconds']);
  const { recheckSeconds } = options;
  if (recheckSeconds === undefined) return Infinity;
  return 1000 * parseSeconds('recheckSeconds', recheckSeconds, 30, { least: 0.001 });
}

function expiryOf({ principal, clockToleranceMs }: Context): number {
  return (principal?.expiresAt ?? Infinity) + clockToleranceMs;
}

function expired(scheme: Scheme): Refused {
  if (scheme === 'oauth1') return new Refused('token_expired', 'The token has expired.');
  return invalidToken('expired', 'The access token has expired.');
}

/** Returns a function that runs work in order of arrival, `MOST_RUNNING` at a time. It rejects on a timeout. */
function limiter(): <T>(work: () => Promise<T>) => Promise<T> {
  const running = new Set<{ deadline: number }>();
  const waiting = new Set<() => void>();

  function startWaiting(): void {
    // On Cloudflare Workers, a recheck dies with its request and never gives its place back.
    for (const place of running) if (place.deadline < performance.now()) running.delete(place);
    for (const start of waiting) {
      if (running.size >= MOST_RUNNING) return;
      waiting.delete(start);
      start();
    }
  }

  return async (work) => {
    const place = { deadline: Infinity };
    let start!: () => void;
    const started = new Promise<void>((resolve) => {
      start = () => {
        place.deadline = performance.now() + LOOKUP_TIMEOUT_MS;
        running.add(place);
        resolve();
      };
    });
    waiting.add(start);
    startWaiting();
    try {
      if (!(await settlesWithin(QUEUE_TIMEOUT_MS, started, false)))
        throw new Error('too many rechecks are waiting');
      const result = work();
      if (!(await settlesWithin(LOOKUP_TIMEOUT_MS, result, false)))
        throw new Error(`no response in ${LOOKUP_TIMEOUT_MS} ms`);
      return await result;
    } finally {
      waiting.delete(start);
      running.delete(place);
      startWaiting();
    }
  };
}
