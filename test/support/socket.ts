import { request as httpRequest } from 'node:http';

/** Sends a request as `verify` takes it. A header's list goes out as several lines; `chunks` as a chunked body. */
export function send(port, { method = 'GET', host, target, headers = {}, body, chunks }, agent = false) {
  const lines = Object.entries({ host, ...headers }).flatMap(([name, value]) =>
    [value].flat().flatMap((each) => [name, each]),
  );
  if (chunks) lines.push('transfer-encoding', 'chunked');
  else lines.push('content-length', String(Buffer.byteLength(body ?? '')));

  return new Promise((resolve, reject) => {
    const request = httpRequest({ host: '127.0.0.1', port, method, path: target, headers: lines, agent });
    request.on('error', reject).on('response', async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      const json = /json/.test(response.headers['content-type']) && text ? JSON.parse(text) : undefined;
      const form = new URLSearchParams(text);
      const problem = json?.error ?? form.get('oauth_problem') ?? undefined;
      resolve({ status: response.statusCode, headers: response.headers, text, json, form, problem });
    });
    void (async () => {
      for (const chunk of chunks ?? []) {
        request.write(chunk);
        await new Promise((next) => setTimeout(next, 2));
      }
      request.end(chunks ? undefined : Buffer.from(body ?? ''));
    })();
  });
}
