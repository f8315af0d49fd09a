import type { Principal } from '@oauth-warden/core';
import type { BearerOption, GuardOptions, GuardRule, PrincipalFrom } from '@oauth-warden/core/internal/hosts';
import {
  express,
  gateOn,
  guarding,
  observing,
  type ExpressRequest,
} from '@oauth-warden/node/internal/frameworks';
import type { Request } from 'express';
import type { Guard } from './types';

type AnyRule = GuardRule<Principal, ExpressRequest>;

const FIX =
  'Put guard() before the body parser, or give the parser { verify: (req, res, bytes) => { req.rawBody = bytes; } }.';

export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Request> = BearerOption<Request>,
>(options: GuardOptions<User, Data, Request, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const gate = gateOn(express, options as GuardOptions, FIX);
  return Object.assign((rule?: AnyRule) => guarding(gate, rule), {
    observe: (rule?: AnyRule) => observing(gate, rule),
    principalOf: (req: Request) => gate.principalOf(req),
  }) as unknown as Guard<PrincipalFrom<User, Data, Bearer>>;
}
