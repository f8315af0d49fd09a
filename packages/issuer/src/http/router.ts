import { invalid, throttledWarner, type Awaitable } from '@oauth-warden/core/internal/checks';
import { isRefused } from '@oauth-warden/core/internal/wire';
import { isOutage } from '../basics/outage';
import { readCall, type BodySource, type Call } from './call';
import { checkMethod, Refusal, tryAgain, type IssuerReply } from './reply';
import type { HttpSettings, IssuerRequest } from './settings';

/** Converts an error to a refusal. Rethrows an error that the app must handle, such as one from a hook. */
export type RefusalFor = (error: unknown) => Refusal;

export interface Endpoint {
  path: string;
  methods: readonly string[];
  answer: (call: Call, refusalFor: RefusalFor) => Awaitable<IssuerReply>;
  word: (refusal: Refusal, request: IssuerRequest) => Awaitable<IssuerReply>;
}

export type Handler = (request: IssuerRequest, source: BodySource) => Promise<IssuerReply>;

/** Returns the handler for a request target, or `undefined` if the path is not one of the issuer's. */
export type Router = (target: string) => Handler | undefined;

export function createRouter(settings: HttpSettings, endpoints: readonly Endpoint[]): Router {
  const warn = throttledWarner();

  function refusalFor(error: unknown): Refusal {
    if (error instanceof Refusal) return error;
    if (isRefused(error)) return new Refusal(error.status, 'invalid_request', error.message);
    if (!isOutage(error)) throw error;
    warn(error.message);
    return tryAgain('The server cannot do this just now. Try again.');
  }

  const handlers = new Map<string, Handler>();
  for (const { path, methods, answer, word } of endpoints) {
    if (handlers.has(path)) invalid(`two endpoints have the path ${path}. Use a different path for each.`);
    const handler: Handler = async (request, source) => {
      try {
        checkMethod(request.method, methods);
        return await answer(await readCall(settings, request, source), refusalFor);
      } catch (error) {
        return word(refusalFor(error), request);
      }
    };
    handlers.set(path, (request, source) => handler(request, source).catch(throwAsError));
  }
  return (target) => handlers.get(target.split('?', 1)[0] ?? '');
}

/** Wraps a thrown primitive. Express treats `undefined` and `'route'` as "continue", and Koa hangs on `undefined`. */
function throwAsError(thrown: unknown): never {
  if (typeof thrown === 'object' && thrown !== null) throw thrown as Error;
  throw new Error(`oauth-warden: a hook failed with something that is not an Error: ${String(thrown)}`, {
    cause: thrown,
  });
}
