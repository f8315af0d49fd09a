import { invalid, type Awaitable } from '@oauth-warden/core/internal/checks';
import { isRefused } from '@oauth-warden/core/internal/wire';
import { isOutage } from '../basics/outage';
import { readCall, type Call } from './call';
import { checkMethod, Refusal } from './refusal';
import type { IssuerReply } from './reply';
import type { IssuerRequest } from './request';
import type { Reach } from './settings';

export interface Endpoint {
  path: string;
  methods: readonly string[];
  answer: (call: Call) => Awaitable<IssuerReply>;
  word: (refusal: Refusal, request: IssuerRequest) => Awaitable<IssuerReply>;
}

/** Answers nothing for a body of more than `limit` bytes. */
export type BodyReader = (limit: number) => Awaitable<Uint8Array | undefined>;

export type Handler = (request: IssuerRequest, readBody: BodyReader) => Promise<IssuerReply>;

/** The handler for a request target, if it is one of the issuer's. */
export type Router = (target: string) => Handler | undefined;

const MOST_BODY_BYTES = 64 * 1024;
const WARNING_INTERVAL_MS = 60_000;

export function createRouter(settings: Reach, endpoints: readonly Endpoint[]): Router {
  let warnedAt = -Infinity;

  /** Rethrows what is not the issuer's to answer, such as the error of a hook. */
  function refusalFor(error: unknown): Refusal {
    if (error instanceof Refusal) return error;
    if (isRefused(error)) return new Refusal(error.status, 'invalid_request', error.message);
    if (!isOutage(error)) throw error;
    if (performance.now() - warnedAt >= WARNING_INTERVAL_MS) {
      warnedAt = performance.now();
      process.emitWarning(error.message, 'OAuthWardenWarning');
    }
    return new Refusal(503, 'temporarily_unavailable', 'The server cannot do this just now. Try again.', {
      headers: { 'retry-after': '1' },
    });
  }

  function handlerOf({ methods, answer, word }: Endpoint): Handler {
    return async (request, readBody) => {
      try {
        checkMethod(request.method, methods);
        const body = await readBody(MOST_BODY_BYTES);
        if (!body) throw new Refusal(413, 'invalid_request', `The body is past ${MOST_BODY_BYTES} bytes.`);
        return await answer(readCall(settings, { ...request, body }));
      } catch (error) {
        return word(refusalFor(error), request);
      }
    };
  }

  const handlers = new Map<string, Handler>();
  for (const endpoint of endpoints) {
    if (handlers.has(endpoint.path))
      invalid(`two endpoints have the path ${endpoint.path}. Give each its own.`);
    const handler = handlerOf(endpoint);
    handlers.set(endpoint.path, (request, readBody) => handler(request, readBody).catch(throwAsError));
  }
  return (target) => handlers.get(target.split('?', 1)[0] ?? '');
}

/** To Express, `undefined` and `'route'` mean "go on". Koa never answers after `undefined`. */
function throwAsError(thrown: unknown): never {
  if (typeof thrown === 'object' && thrown !== null) throw thrown as Error;
  throw new Error(`oauth-warden: a hook failed with something that is no Error: ${String(thrown)}`, {
    cause: thrown,
  });
}
