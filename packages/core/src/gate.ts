import { andThen, type Awaitable } from './basics/awaitable';
import { checkKeys, invalid, readChoice } from './basics/checks';
import type { BearerOption } from './bearer/options';
import { createEngine, type Outcome } from './engine';
import type { VerifierOptions } from './options';
import { refusalError, type RefusalError } from './replies/refusal-error';
import type { Connection, GuardedRequest } from './request/request';
import type { Rule } from './rules/rule';
import { VERIFIER_OPTIONS } from './settings';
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
  checkFor(rule?: Rule): (native: Native) => Awaitable<Verdict<Principal | undefined>>;
  /** Answers nothing where the guard is to send the reply itself. */
  errorFor(refusal: Refusal): RefusalError | undefined;
  principalOf(native: Native): Principal;
}

export function createGate<Native>(options: GuardOptions, host: Host<Native>): Gate<Native> {
  checkKeys('the options object', options, [...VERIFIER_OPTIONS, 'refusals']);
  const { refusals, ...verifierOptions } = options;
  const throws = readChoice('refusals', refusals, ['reply', 'throw'], 'reply') === 'throw';
  const engine = createEngine(verifierOptions);

  // One for each guard. Examined again by a second rule, a request would be its own replay.
  const OUTCOME = Symbol('oauth-warden.outcome');
  type Marked = { [OUTCOME]?: Awaitable<Outcome> };

  function examineOnce(native: Native): Awaitable<Outcome> {
    const marked: Marked = host.identity(native);
    return (marked[OUTCOME] ??= andThen(
      engine.examine(host.describe(native), host.connect(native)),
      (outcome) => (marked[OUTCOME] = outcome),
    ));
  }

  return {
    checkFor(rule = {}) {
      if ('socket' in Object(rule)) invalid('guard was used as middleware. Call it first: app.use(guard()).');
      const checked = engine.readRule(rule);
      return (native) => andThen(examineOnce(native), (outcome) => engine.judge(outcome, checked));
    },

    errorFor: (refusal) => (throws ? refusalError(refusal, options.detail === 'minimal') : undefined),

    principalOf(native) {
      const outcome = (host.identity(native) as Marked)[OUTCOME] as Partial<Outcome> | undefined;
      return (
        outcome?.principal ??
        invalid('this guard has found no principal in the request. Put guard() before the handler.')
      );
    },
  };
}
