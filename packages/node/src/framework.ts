import type { IncomingMessage } from 'node:http';
import type { Host } from '@oauth-warden/core/internal/hosts';
import { NodeConnection } from './connection';
import type { Leftovers } from './consumed-body';
import { describeIncoming, type Arrival } from './incoming';

/** How a framework wraps Node's request. */
export interface Framework<Native> {
  incoming: (native: Native) => IncomingMessage;
  arrival: (native: Native) => Arrival<Native>;
  leftovers: (native: Native) => Omit<Leftovers, 'fix'>;
}

/** `fix` is the advice for a body that a parser has used up. */
export function hostOf<Native>(
  { incoming, arrival, leftovers }: Framework<Native>,
  fix: string,
): Host<Native> {
  const leftoversWithFix = (native: Native): Leftovers => ({ ...leftovers(native), fix });
  return {
    identity: incoming,
    describe: (native) => describeIncoming(arrival(native)),
    connect: (native) => new NodeConnection(incoming(native), leftoversWithFix),
  };
}
