// A stream outlives the request that opened it, and must not outlive that request's credentials.
import { inBackground, settlesWithin } from '../basics/awaitable';
import { checkKeys, parseSeconds } from '../basics/checks';
import { invalidToken } from '../bearer/refusals';
import type { Context } from '../context';
import { toRefusal } from '../http/response';
import { outageOf } from '../report';
import { parseRule, type CheckedRule, type RuleSource } from '../rule-options';
import { Refused, type Principal, type Refusal } from '../verdict';
import { verify, type Settings } from '../verify';

export interface SignalOptions {
  /** How often the lookups and rules are asked again. Left out, only the expiry ends the signal. */
  recheckSeconds?: number | undefined;
}

export interface Watched {
  settings: Settings;
  caller: () => { verified: Principal; rules: readonly RuleSource[] };
  newContext: () => Context;
  forgetLookups: () => void;
  onClose: (listener: () => void) => void;
  toError: (refusal: Refusal) => Error;
}

// A timer that is set for longer fires at once.
const LONGEST_TIMER_MS = 2 ** 31 - 1;
// A lookup that hangs must not hide a revocation for ever.
const ANSWER_MS = 10_000;

function parseRecheckMs(options: SignalOptions): number {
  checkKeys('signalOf', options, ['recheckSeconds']);
  const { recheckSeconds } = options;
  if (recheckSeconds === undefined) return Infinity;
  return 1000 * parseSeconds('recheckSeconds', recheckSeconds, 30, { least: 0.001 });
}

/** Returns a signal that aborts when the credentials expire or are revoked. */
export function watch(options: SignalOptions, watched: Watched): AbortSignal {
  const recheckMs = parseRecheckMs(options);
  const { settings, newContext } = watched;
  const { verified: found, rules } = watched.caller();
  const controller = new AbortController();
  const silent: Settings = { ...settings, report: (verdict) => verdict };
  const anyCaller = parseRule({}, settings.wording.schemes);
  let isOver = false;
  let expiryTimer: NodeJS.Timeout | undefined;
  let recheckTimer: NodeJS.Timeout | undefined;

  function stop(): void {
    isOver = true;
    clearTimeout(expiryTimer);
    clearTimeout(recheckTimer);
  }

  function end(refusal: Refusal): void {
    if (isOver) return;
    stop();
    settings.report(refusal, newContext(), anyCaller);
    controller.abort(watched.toError(refusal));
  }

  function expireAt(time: number | undefined): void {
    clearTimeout(expiryTimer);
    if (time === undefined || time === Infinity) return;
    // Never at once, so that the app can listen first.
    expiryTimer = after(Math.min(time - settings.now(), LONGEST_TIMER_MS), () => {
      if (settings.now() < time) return expireAt(time);
      const look = newContext();
      look.scheme = found.scheme;
      end(toRefusal(expiry(found), look, anyCaller, settings.wording));
    });
  }

  async function judgeAgain(): Promise<Refusal | undefined> {
    watched.forgetLookups();
    for (const source of rules.length > 0 ? rules : [anyCaller]) {
      const look = newContext();
      const rule: CheckedRule = typeof source === 'function' ? await source(look.request) : source;
      const verdict = await verify(look, { ...rule, optional: false, open: false }, silent);
      if (!verdict.ok) return verdict;
      // A session that slides has a new expiry.
      if (!isOver) expireAt(verdict.principal?.expiresAt);
    }
    return undefined;
  }

  async function recheck(): Promise<void> {
    const failed = (error: unknown): Refusal =>
      toRefusal(outageOf(error, newContext()), newContext(), anyCaller, settings.wording);
    const judged = judgeAgain().catch(failed);
    const isInTime = await settlesWithin(ANSWER_MS, judged, false);
    const refusal = isInTime ? await judged : failed(new Error(`no answer within ${ANSWER_MS} ms`));
    if (refusal) end(refusal);
    else if (!isOver) recheckTimer = after(recheckMs, () => void recheck());
  }

  expireAt(found.expiresAt);
  if (recheckMs < Infinity) recheckTimer = after(recheckMs, () => void recheck());
  watched.onClose(stop);
  return controller.signal;
}

function expiry({ scheme }: Principal): Refused {
  if (scheme === 'oauth1') return new Refused('token_expired', 'The token has expired.');
  return invalidToken('expired', 'The access token has expired.');
}

function after(ms: number, work: () => void): NodeJS.Timeout {
  return inBackground(setTimeout(work, Math.max(ms, 0)));
}
