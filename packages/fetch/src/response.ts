import { mergeHeader, type PlainResponse } from '@oauth-warden/core/internal/adapters';

export function responseOf({ status, headers, body }: PlainResponse): Response {
  return new Response(body === '' ? null : body, { status, headers });
}

/** Puts a verdict's headers on the handler's reply. */
export function withHeaders(response: Response, headers: Readonly<Record<string, string>>): Response {
  // After an upgrade, Bun's handlers answer nothing and Deno's a 101 that cannot be copied.
  if (((response as Response | undefined)?.status ?? 0) < 200) return response;
  try {
    // In place where that is allowed: Hono keeps the object that its handler made.
    return setHeaders(response, headers);
  } catch {
    // The headers of a redirect, and of what `fetch` answered, cannot be changed.
    return setHeaders(new Response(response.body, response), headers);
  }
}

function setHeaders(response: Response, headers: Readonly<Record<string, string>>): Response {
  for (const [name, value] of Object.entries(headers))
    response.headers.set(name, mergeHeader(name, value, response.headers.get(name) ?? ''));
  return response;
}

// A request's signal says that the client has gone. That the reply has ended shows only in its body.
const stopsOf = new WeakMap<object, (() => void)[]>();

/** `owner` stands for the request, which middleware may replace. */
export function onClose(owner: object, { signal }: Request, stop: () => void): void {
  if (signal.aborted) return stop();
  signal.addEventListener('abort', stop, { once: true });
  stopsOf.set(owner, [...(stopsOf.get(owner) ?? []), stop]);
}

/** Passes the handler's reply on, and notices its end where a signal waits for that. */
export function watchedToItsEnd(owner: object, response: Response): Response {
  const stops = stopsOf.get(owner);
  // After an upgrade, Bun's handlers answer nothing and Deno's a 101.
  if (!stops || ((response as Response | undefined)?.status ?? 0) < 200) return response;
  const stopAll = (): void => stopWatching(owner);
  if (!response.body) return (stopAll(), response);

  return new Response(untilItEnds(response.body, stopAll), response);
}

/** It leaves the body alone until it is read: a host may send the handler's own reply in place of ours. */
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
