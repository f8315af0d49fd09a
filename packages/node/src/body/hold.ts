// A `data` listener before the guard, such as a byte counter, has set the body flowing. While the guard waits, it
// would flow past the parser that comes after.
import type { IncomingMessage } from 'node:http';

type Listener = (...args: unknown[]) => void;

interface Hold {
  holders: number;
  listeners: Listener[];
}

// Registered, so that the ESM and the CommonJS build agree on them.
const HOLD = Symbol.for('oauth-warden.hold.1');
export const PUT_BACK = Symbol.for('oauth-warden.put-back');

export type Holding = IncomingMessage & { [HOLD]?: Hold; [PUT_BACK]?: true };

const nothing = (): void => undefined;

/**
 * Stops a flow that has taken nothing yet, until the function that it answers is called. The listeners are taken off
 * meanwhile, or they would hear twice of what the guard reads and puts back.
 */
export function holdFlow(req: Holding): () => void {
  if (!req[HOLD]?.holders) {
    if (!isAboutToFlow(req)) return nothing;
    req[HOLD] = { holders: 0, listeners: req.rawListeners('data') as Listener[] };
    req.pause();
    // After `removeAllListeners`, Node would still think that somebody listens.
    for (const listener of req[HOLD].listeners) req.off('data', listener);
    keepFromEnding(req);
  }
  const hold = req[HOLD];
  hold.holders++;
  return () => {
    if (--hold.holders > 0) return;
    for (const listener of hold.listeners) req.on('data', listener);
    req.resume();
  };
}

function isAboutToFlow(req: Holding): boolean {
  // After a guard has read, Node takes a tick to show that the flow goes on.
  const isFlowing =
    req.readableFlowing === true || (req[HOLD] !== undefined && req.listenerCount('data') > 0);
  const isWhole = !req.readableDidRead || (req[PUT_BACK] === true && req.readableLength > 0);
  return isFlowing && isWhole && !req.readableEnded;
}

/** Paused or not, the flow starts with a `read(0)` in the next tick. That ends an empty body, which parsers refuse then. */
function keepFromEnding(req: IncomingMessage): void {
  if (Object.hasOwn(req, 'read')) return;
  const read = req.read.bind(req);
  req.read = (size): unknown => (size === 0 && req.complete ? null : read(size));
  process.nextTick(() => Reflect.deleteProperty(req, 'read'));
}
