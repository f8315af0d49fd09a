import type { Principal } from '@oauth-warden/core';
import {
  createGuardWith,
  createResourceMetadata,
  type BearerOption,
  type GuardMethods,
  type GuardOptions,
  type GuardRule,
  type PrincipalFrom,
  type ResourceMetadataOptions,
} from '@oauth-warden/core/internal/adapters';
import { invalid } from '@oauth-warden/core/internal/checks';
import { callbackMiddleware, nodeAdapter, type Next } from '@oauth-warden/node/internal/frameworks';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { fastify, FASTIFY_RESPONDER } from './framework';

declare module 'fastify' {
  interface FastifyRequest {
    /** Set by oauth-warden's guard. */
    oauth: Principal;
  }
}

/**
 * The hook's type says nothing about the request, so that it fits every hook and Fastify still infers a route's
 * types.
 */
export type RequestHook = (request: unknown, reply: unknown, ...rest: unknown[]) => void;

/** What `createGuard` returns. Call it with a rule to protect a route. */
export interface Guard<P = Principal> extends GuardMethods<P, FastifyRequest, { raw: object }> {
  /** Protects a route. Without a rule, any valid credentials pass. */
  (rule?: GuardRule<P, FastifyRequest>): RequestHook;
  /** Reports to `onVerdict` what the guard would do, and lets every request continue unchanged. */
  observe(rule?: GuardRule<P, FastifyRequest>): RequestHook;
}

const FIX = 'Put guard() before the body parser: make it an onRequest hook.';

/** Creates a guard for Fastify. Call the guard with a rule to get a hook. Throws if an option is invalid. */
export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<FastifyRequest> = BearerOption<FastifyRequest>,
>(options: GuardOptions<User, Data, FastifyRequest, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  return createGuardWith(options, {
    ...nodeAdapter(fastify, FIX),
    middleware: (check, refusals) => toHook(callbackMiddleware(check, refusals, FASTIFY_RESPONDER)),
    misuse: {
      property: 'raw',
      fix: "guard was used as a hook. Call it first: app.addHook('onRequest', guard()).",
    },
  });
}

/**
 * Fits every request hook: `done` comes last, after the payload in `preParsing`. The hook is not async, because
 * Fastify continues after an async hook whose response is still in an `onSend` hook.
 */
function toHook(run: (request: FastifyRequest, reply: FastifyReply, done: Next) => void): RequestHook {
  return function oauthWarden(request, reply, ...rest) {
    const done = rest.at(-1);
    if (typeof done !== 'function')
      invalid(
        "the guard was called without done. Pass it to Fastify as a hook: addHook('onRequest', guard()).",
      );
    run(request as FastifyRequest, reply as FastifyReply, done as Next);
  };
}

/**
 * An `onRequest` hook for the root instance that serves the protected resource metadata (RFC 9728). Pass its `url`
 * to the guard as `resourceMetadataUrl`.
 */
export function resourceMetadata(options: ResourceMetadataOptions): RequestHook & { readonly url: string } {
  const metadata = createResourceMetadata(options);
  const hook = toHook((request, reply, done) => {
    const response = metadata.responseFor(request.method, fastify.target(request));
    if (response) FASTIFY_RESPONDER.send(reply, response);
    else done();
  });
  return Object.assign(hook, { url: metadata.url });
}
