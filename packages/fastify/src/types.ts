import type { Principal } from '@oauth-warden/core';
import type { GuardMethods, GuardRule } from '@oauth-warden/core/internal/hosts';
import type { FastifyRequest } from 'fastify';

declare module 'fastify' {
  interface FastifyRequest {
    /** Set by oauth-warden's guard. */
    oauth: Principal;
  }
}

/** It says nothing about the request, so that it fits each hook and Fastify still infers a route's types. */
export type RequestHook = (request: unknown, reply: unknown, ...rest: unknown[]) => void;

export interface Guard<P = Principal> extends GuardMethods<P, FastifyRequest, { raw: object }> {
  (rule?: GuardRule<P, FastifyRequest>): RequestHook;
  /** Tells `onVerdict` what the guard would do, and lets the request go on untouched. */
  observe(rule?: GuardRule<P, FastifyRequest>): RequestHook;
}
