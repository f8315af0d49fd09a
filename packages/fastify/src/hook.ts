import type { Refusal } from '@oauth-warden/core';
import { invalid } from '@oauth-warden/core/internal/checks';
import type { Next } from '@oauth-warden/node/internal/frameworks';
import type { FastifyReply, FastifyRequest } from 'fastify';

export type Hook = (request: FastifyRequest, reply: FastifyReply, ...rest: unknown[]) => void;

/**
 * Fits each request hook: `done` comes last, after the payload in `preParsing`. It is no async hook, because
 * Fastify goes on after one of those if its reply is still in an `onSend` hook.
 */
export function hookOf(run: (request: FastifyRequest, reply: FastifyReply, done: Next) => void): Hook {
  return function oauthWarden(request, reply, ...rest) {
    const done = rest.at(-1);
    if (typeof done !== 'function')
      invalid(
        "the guard was called without done. Give it to Fastify as a hook: addHook('onRequest', guard()).",
      );
    run(request, reply, done as Next);
  };
}

export function sendReply(
  reply: FastifyReply,
  { status, headers, body }: Pick<Refusal, 'status' | 'headers' | 'body'>,
): void {
  // Something else, such as a timeout, has answered while a lookup was under way.
  if (reply.sent || reply.raw.headersSent) return;
  // As bytes, which Fastify sends with the content type that they have.
  void reply
    .code(status)
    .headers(headers)
    .send(body === '' ? undefined : Buffer.from(body));
}
