import type { IncomingMessage } from 'node:http';
import type { Awaitable } from '@oauth-warden/core/internal/checks';
import { handBack } from './body/hand-back';
import { responseTo } from './closing';

/** `guard.check` is given no response, so it is looked for. Without one, there is no body to hand back. */
export function handBackAlone<T>(req: IncomingMessage, work: Awaitable<T>): Awaitable<T> {
  const res = responseTo(req);
  return res ? handBack(req, res, work) : work;
}
