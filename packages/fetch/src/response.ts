import type { Refusal } from '@oauth-warden/core';

export function responseOf({
  status,
  headers,
  body,
}: Pick<Refusal, 'status' | 'headers' | 'body'>): Response {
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
  for (const [name, value] of Object.entries(headers)) {
    const isPrivacy = name === 'cache-control' && value === 'private';
    response.headers.set(name, isPrivacy ? madePrivate(response.headers.get(name) ?? '') : value);
  }
  return response;
}

/** Keeps what the handler has asked for, such as `no-store`. */
function madePrivate(cacheControl: string): string {
  const directives = cacheControl.match(/(?:[^\s,"]|"[^"]*")+/g) ?? [];
  return [...directives.filter((each) => !/^(?:public|private|s-maxage)\b/i.test(each)), 'private'].join(
    ', ',
  );
}
