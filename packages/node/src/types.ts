import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Pass, Principal } from '@oauth-warden/core';
import type { GuardMethods, GuardRule } from '@oauth-warden/core/internal/hosts';
import type { NodeMiddleware } from './middleware';

// Not 'node:http': where @types/node only re-exports under that name, the class would split in two.
declare module 'http' {
  interface IncomingMessage {
    /** Set by oauth-warden's guard. */
    oauth?: Principal;
  }
}

export interface Guard<P = Principal> extends GuardMethods<P, IncomingMessage> {
  (rule?: GuardRule<P, IncomingMessage>): NodeMiddleware;
  /** Tells `onVerdict` what the guard would do, and lets the request go on untouched. */
  observe(rule?: GuardRule<P, IncomingMessage>): NodeMiddleware;
  /** For the server's `upgrade` event. Where it answers nothing, it has replied and closed the socket. */
  upgrade(
    req: IncomingMessage,
    socket: Duplex,
    rule?: GuardRule<P, IncomingMessage>,
  ): Promise<Pass<P | undefined> | undefined>;
}
