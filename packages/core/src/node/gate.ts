import type { IncomingMessage } from 'node:http';
import { andThen, type Awaitable } from '../awaitable';
import { createEngine, type Outcome } from '../engine';
import type { BearerOption, VerifierOptions } from '../options';
import type { Principal } from '../principal';
import type { Rule } from '../rule';
import { checkKeys, invalid, readChoice } from '../setup/checks';
import { VERIFIER_OPTIONS } from '../setup/settings';
import type { Refusal, Verdict } from '../verdict';
import { NodeConnection } from './connection';
import type { Leftovers } from './consumed-body';
import { describeIncoming, type Arrival } from './incoming';
import { refusalError, type RefusalError } from './refusal-error';

export interface GuardOptions<
  User = unknown,
  Data = unknown,
  Native = unknown,
  Bearer extends BearerOption<Native> = BearerOption<Native>,
> extends VerifierOptions<User, Data, Native, Bearer> {
  /** `'throw'` hands each refusal to the app's error handler, as a `RefusalError`. Default: `'reply'`. */
  refusals?: 'reply' | 'throw';
}

/** How an adapter reads its framework's request. */
export interface Framework<Native> {
  incoming: (native: Native) => IncomingMessage;
  arrival: (native: Native) => Arrival<Native>;
  leftovers: (native: Native) => Leftovers;
}

/** All that the adapters share: they only apply its verdicts. */
export interface Gate<Native> {
  checkFor(rule?: Rule): (native: Native) => Awaitable<Verdict<Principal | undefined>>;
  /** Answers nothing where the guard is to send the reply itself. */
  errorFor(refusal: Refusal): RefusalError | undefined;
  principalOf(native: Native): Principal;
}

export function createGate<Native>(options: GuardOptions, framework: Framework<Native>): Gate<Native> {
  checkKeys('the options object', options, [...VERIFIER_OPTIONS, 'refusals']);
  const { refusals, ...verifierOptions } = options;
  const throws = readChoice('refusals', refusals, ['reply', 'throw'], 'reply') === 'throw';
  const engine = createEngine(verifierOptions);

  // One for each guard. Examined again by a second rule, a request would be its own replay.
  const OUTCOME = Symbol('oauth-warden.outcome');
  type Marked = IncomingMessage & { [OUTCOME]?: Awaitable<Outcome> };

  function examineOnce(native: Native): Awaitable<Outcome> {
    const req: Marked = framework.incoming(native);
    return (req[OUTCOME] ??= andThen(
      engine.examine(
        describeIncoming(framework.arrival(native)),
        new NodeConnection(req, framework.leftovers),
      ),
      (outcome) => (req[OUTCOME] = outcome),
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
      const outcome = (framework.incoming(native) as Marked)[OUTCOME] as Partial<Outcome> | undefined;
      return (
        outcome?.principal ??
        invalid('this guard has found no principal in the request. Put guard() before the handler.')
      );
    },
  };
}
