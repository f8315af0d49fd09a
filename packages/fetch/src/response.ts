import { mergeHeader, type PlainResponse } from '@oauth-warden/core/internal/adapters';

export function responseOf({ status, headers, body }: PlainResponse): Response {
  return new Response(body === '' ? null : body, { status, headers });
}

/** Adds a verdict's headers to the handler's response. */
export function withHeaders(response: Response, headers: Readonly<Record<string, string>>): Response {
  // After an upgrade, a Bun handler returns `undefined` and a Deno handler returns a 101 that cannot be copied.
  if (((response as Response | undefined)?.status ?? 0) < 200) return response;
  try {
    // The headers are set in place if possible, because Hono keeps the object that its handler made.
    return setHeaders(response, headers);
  } catch {
    // The headers of a redirect, and of a response from `fetch`, are immutable.
    return setHeaders(new Response(response.body, response), headers);
  }
}

function setHeaders(response: Response, headers: Readonly<Record<string, string>>): Response {
  for (const [name, value] of Object.entries(headers))
    response.headers.set(name, mergeHeader(name, value, response.headers.get(name) ?? ''));
  return response;
}

// A request's signal shows that the client has gone. Only the response's body shows that the response has ended.
const stopsOf = new WeakMap<object, (() => void)[]>();

/** `owner` identifies the request, because middleware may replace the `Request` object. */
export function onClose(owner: object, { signal }: Request, stop: () => void): void {
  if (signal.aborted) return stop();
  signal.addEventListener('abort', stop, { once: true });
  stopsOf.set(owner, [...(stopsOf.get(owner) ?? []), stop]);
}

/** Returns the handler's response. If `signalOf` is watching, it is wrapped so that its end is noticed. */
export function watchedToItsEnd(owner: object, response: Response): Response {
  const stops = stopsOf.get(owner);
  // After an upgrade, a Bun handler returns `undefined` and a Deno handler returns a 101.
  if (!stops || ((response as Response | undefined)?.status ?? 0) < 200) return response;
  const stopAll = (): void => stopWatching(owner);
  if (!response.body) return (stopAll(), response);

  return new Response(untilItEnds(response.body, stopAll), response);
}

/**
 * The body is not locked until it is read, because a framework may send the handler's own response in place of ours.
 */
function untilItEnds(body: ReadableStream<unknown>, onEnd: () => void): ReadableStream {
  let reader: ReadableStreamDefaultReader<unknown> | undefined;
  async function pull(controller: ReadableStreamDefaultController): Promise<void> {
    if (!reader) (reader = body.getReader()).closed.then(onEnd, onEnd);
    const { done, value } = await reader.read();
    if (done) controller.close();
    else controller.enqueue(value);
  }
  function cancel(reason: unknown): Promise<void> {
    onEnd();
    return (reader ?? body).cancel(reason);
  }
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
}

export function stopWatching(owner: object): void {
  stopsOf.get(owner)?.forEach((stop) => stop());
  stopsOf.delete(owner);
}
