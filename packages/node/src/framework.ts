import type { IncomingMessage } from 'node:http';
import { createGate, type Gate, type GuardOptions, type Host } from '@oauth-warden/core/internal/hosts';
import type { Leftovers } from './body/consumed';
import { keepBodies } from './body/keep';
import { onClose } from './closing';
import { NodeConnection } from './connection';
import { describeIncoming, headersOf, type Arrival } from './incoming';

/** How a framework wraps Node's request. */
export interface Framework<Native> {
  incoming: (native: Native) => IncomingMessage;
  arrival: (native: Native) => Arrival<Native>;
  leftovers: (native: Native) => Omit<Leftovers, 'fix'>;
  /** Where handlers look for the principal. Default: on the request. */
  stateOf?: (native: Native) => object;
}

const PLATFORM_FIX =
  'The platform read it before the app saw the request. Call createGuard when the module loads and leave keepBodies on, or turn that parsing off (on Vercel, set NODEJS_HELPERS=0).';

/** `fix` is the advice for a body that a parser has used up. */
export function hostOf<Native>(
  { incoming, arrival, leftovers, stateOf }: Framework<Native>,
  fix: string,
  excess: 'discard' | 'leave' = 'discard',
): Host<Native> {
  const leftoversWithFix = (native: Native): Leftovers => ({
    ...leftovers(native),
    // Vercel's helpers put a `read` of their own on the request, to play the body again.
    fix: Object.hasOwn(incoming(native), 'read') ? PLATFORM_FIX : fix,
  });
  return {
    identity: incoming,
    headersOf: (native) => headersOf(incoming(native)),
    describe: (native, headers) => describeIncoming(arrival(native), headers),
    connect: (native) => new NodeConnection(incoming(native), leftoversWithFix, excess),
    // Not by assignment: an app may have made `user` a getter of its own.
    put: (native, name, value) =>
      void Reflect.set(stateOf ? stateOf(native) : (native as object), name, value),
    onClose: (native, stop) => onClose(incoming(native), stop),
  };
}

/** An observed request goes on with all its body, so the adapter must pass each answer through `handBack`. */
export function gateOn<Native>(
  framework: Framework<Native>,
  options: GuardOptions,
  fix: string,
): Gate<Native> {
  const gate = createGate(options, hostOf(framework, fix, 'leave'));
  keepBodies(gate.bodyNeeds);
  return gate;
}
