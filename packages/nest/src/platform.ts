// Nest runs on Express or on Fastify. The shape of each request shows which one is in use.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ExecutionContext } from '@nestjs/common';
import { fastify, FASTIFY_RESPONDER } from '@oauth-warden/fastify/internal/nest';
import {
  express,
  responseTo,
  setResponseHeaders,
  type Framework,
} from '@oauth-warden/node/internal/frameworks';

const isIncoming = (value: unknown): boolean =>
  typeof (value as Partial<IncomingMessage> | undefined)?.pipe === 'function';

const frameworkOf = (request: object): Framework<object> =>
  (isIncoming(request) ? express : fastify) as unknown as Framework<object>;

/** Reads a request with the Express or the Fastify adapter, whichever fits. */
export const platform: Framework<object> = {
  incoming: (request) => frameworkOf(request).incoming(request),
  target: (request) => frameworkOf(request).target(request),
  protocol: (request) => frameworkOf(request).protocol(request),
  trustedForwarded: (request) => frameworkOf(request).trustedForwarded(request),
  routeOf: (request) => frameworkOf(request).routeOf?.(request) ?? {},
  leftovers: (request) => frameworkOf(request).leftovers(request),
};

type FastifyReply = Parameters<typeof FASTIFY_RESPONDER.addHeaders>[0];

/** An HTTP request and its response. A WebSocket handshake has no response object. */
export interface Exchange {
  request: object;
  reply: ServerResponse | FastifyReply | undefined;
}

/** Returns `undefined` if the call has no HTTP request. A message's payload is not used, because the sender controls it. */
export function exchangeOf(context: ExecutionContext): Exchange | undefined {
  const type = context.getType<string>();
  if (type === 'http') return { request: context.getArgByIndex(0), reply: context.getArgByIndex(1) };
  if (type !== 'graphql') return undefined;

  // Apollo calls a reference resolver without the `args` argument, so its context comes one place earlier.
  const index = context.getArgs().length === 3 ? 1 : 2;
  const { req, reply } =
    context.getArgByIndex<{ req?: unknown; reply?: FastifyReply } | undefined>(index) ?? {};
  const request = [req, reply?.request].find(
    (each) => isIncoming(each) || isIncoming((each as { raw?: unknown } | undefined)?.raw),
  );
  if (!request) return undefined;
  return { request, reply: reply?.request === request ? reply : responseTo(platform.incoming(request)) };
}

/** Adds headers to the response, if there is one. */
export function addHeaders({ reply }: Exchange, headers: Readonly<Record<string, string>>): void {
  if (!reply) return;
  if ('setHeader' in reply) setResponseHeaders(reply, headers);
  else FASTIFY_RESPONDER.addHeaders(reply, headers);
}
