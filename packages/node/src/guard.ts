import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Principal } from '@oauth-warden/core';
import {
  guardOf,
  type BearerOption,
  type GuardOptions,
  type GuardRule,
  type PrincipalFrom,
} from '@oauth-warden/core/internal/hosts';
import { gateOn } from './framework';
import { plain } from './frameworks/plain';
import { middlewareAdapter, type Middleware } from './middleware';
import { answerFailure, type Next } from './proceed';
import type { Guard } from './types';
import { guardUpgrade } from './upgrade';

type AnyRule = GuardRule<Principal, IncomingMessage>;

const FIX = 'Put guard() before whatever reads the body, or keep its bytes in req.rawBody.';

export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<IncomingMessage> = BearerOption<IncomingMessage>,
>(options: GuardOptions<User, Data, IncomingMessage, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const gate = gateOn<IncomingMessage>(plain, options as GuardOptions, FIX);
  const { guarding, observing, checking } = middlewareAdapter(gate);
  const guard = guardOf(gate, {
    guarding: (check) => forAnyCallback(guarding(check)),
    observing: (observe) => forAnyCallback(observing(observe)),
    checking,
  });

  return Object.assign(guard, {
    upgrade: (req: IncomingMessage, socket: Duplex, rule?: AnyRule) => guardUpgrade(gate, req, socket, rule),
  }) as unknown as Guard<PrincipalFrom<User, Data, Bearer>>;
}

/** A callback such as `() => serve(req, res)` cannot tell an error from a pass, so it must not hear of one. */
function forAnyCallback(middleware: Middleware<IncomingMessage>): Middleware<IncomingMessage> {
  return function oauthWarden(req, res, next) {
    middleware(req, res, next.length === 0 ? onlyOnPass(res, next) : next);
  };
}

function onlyOnPass(res: ServerResponse, next: Next): Next {
  return (error) => {
    if (error === undefined) return next();
    answerFailure(res, error);
    return undefined;
  };
}
