import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Pass, Principal } from '@oauth-warden/core';
import {
  ADMIT,
  createGuardWith,
  type BearerOption,
  type GuardMethods,
  type GuardOptions,
  type GuardRule,
  type PrincipalFrom,
} from '@oauth-warden/core/internal/adapters';
import { plain } from './frameworks';
import {
  callbackMiddleware,
  NODE_RESPONDER,
  sendFailure,
  type Next,
  type NodeMiddleware,
} from './middleware';
import { nodeAdapter } from './request';
import { guardUpgrade } from './upgrade';

// This augments 'http' and not 'node:http'. Where @types/node only re-exports under that name, the class would split
// in two.
declare module 'http' {
  interface IncomingMessage {
    /** Set by oauth-warden's guard. */
    oauth?: Principal;
  }
}

/** What `createGuard` returns. Call it with a rule to protect a route. */
export interface Guard<P = Principal> extends GuardMethods<P, IncomingMessage> {
  /** Protects a route. Without a rule, any valid credentials pass. */
  (rule?: GuardRule<P, IncomingMessage>): NodeMiddleware;
  /** Reports to `onVerdict` what the guard would do, and lets every request continue unchanged. */
  observe(rule?: GuardRule<P, IncomingMessage>): NodeMiddleware;
  /**
   * Guards the server's `upgrade` event. Resolves to the passing verdict, or to `undefined` after it has sent a
   * refusal and closed the socket.
   */
  upgrade(
    req: IncomingMessage,
    socket: Duplex,
    rule?: GuardRule<P, IncomingMessage>,
  ): Promise<Pass<P | undefined> | undefined>;
}

const FIX = 'Put guard() before whatever reads the body, or keep its bytes in req.rawBody.';

/** Creates a guard for `node:http` and Connect. Call the guard with a rule to get middleware. Throws if an option is invalid. */
export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<IncomingMessage> = BearerOption<IncomingMessage>,
>(options: GuardOptions<User, Data, IncomingMessage, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const guard = createGuardWith(options, {
    ...nodeAdapter<IncomingMessage>(plain, FIX),
    middleware: (check, refusals) => forAnyCallback(callbackMiddleware(check, refusals, NODE_RESPONDER)),
  });
  return Object.assign(guard, {
    upgrade: (req: IncomingMessage, socket: Duplex, rule?: Parameters<typeof guard>[0]) =>
      guardUpgrade(req, socket, () => guard[ADMIT](req, rule)),
  });
}

/** A callback such as `() => serve(req, res)` cannot tell an error from a pass, so it is called only on a pass. */
function forAnyCallback(middleware: NodeMiddleware): NodeMiddleware {
  return function oauthWarden(req, res, next) {
    const onlyOnPass: Next = (error) => (error === undefined ? next() : sendFailure(res, error));
    return middleware(req, res, next.length === 0 ? onlyOnPass : next);
  };
}
