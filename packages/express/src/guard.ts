import {
  guardOf,
  type BearerOption,
  type GuardOptions,
  type PrincipalFrom,
} from '@oauth-warden/core/internal/hosts';
import { express, gateOn, middlewareAdapter } from '@oauth-warden/node/internal/frameworks';
import type { Request } from 'express';
import type { Guard } from './types';

const FIX =
  'Put guard() before the body parser, or give the parser { verify: (req, res, bytes) => { req.rawBody = bytes; } }.';

export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Request> = BearerOption<Request>,
>(options: GuardOptions<User, Data, Request, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const gate = gateOn(express, options as GuardOptions, FIX);
  return guardOf(gate, middlewareAdapter(gate)) as Guard<PrincipalFrom<User, Data, Bearer>>;
}
