import { hash } from 'node:crypto';
import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { describeError, invalid } from '@oauth-warden/core/internal/checks';
import { toBuffer } from '@oauth-warden/core/internal/wire';
import type { SignedRequest } from '../sign/request';
import type { Reply } from './messages';

const TIMEOUT_SECONDS = 15;
const REPLY_BYTES = 256 * 1024;

/** Sends exactly what was signed. Redirects are not followed, because the signature is not valid for another URL. */
export async function send({ url, scheme, method, target, headers, body }: SignedRequest): Promise<Reply> {
  const signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  const bytes = body === undefined ? undefined : toBuffer(body);
  try {
    const request = (scheme === 'https' ? httpsRequest : httpRequest)(url, {
      method,
      path: target,
      headers: { ...headers, ...(bytes && { 'content-length': bytes.length }) },
      agent: false,
      signal,
    });
    // An error during the response also reaches the response stream. Without a listener here, it would crash the
    // process.
    request.on('error', () => undefined).end(bytes);
    const [response] = (await once(request, 'response', { signal })) as [IncomingMessage];
    const { text, isCut } = await readUpTo(response, REPLY_BYTES);
    return {
      status: response.statusCode ?? 0,
      statusText: response.statusMessage ?? '',
      headers: Object.entries(response.headersDistinct)
        .flatMap(([name, values = []]) => values.map((value) => `${name}: ${value}`))
        .join('\n'),
      body: isCut ? `${text}\n(cut)` : text,
    };
  } catch (error) {
    // If every IP address of a host fails, Node's error has a code but no message.
    const cause = describeError(error) || ((error as NodeJS.ErrnoException).code ?? '');
    if (signal.aborted) invalid(`no whole reply came in ${TIMEOUT_SECONDS} seconds.`);
    return invalid(`the request failed: ${cause}`);
  }
}

const KEYS_TTL_SECONDS = 60;
// This is more than the guard accepts, so the guard still refuses a document that is too large.
const KEYS_BYTES = 4 * 1024 * 1024;
const fetched = new Map<string, Promise<ResponseInit & { text: string }>>();

/** A `fetch` that loads the issuer's documents once per pasted text. A new token may be signed with a new key. */
export function cachingFetch(pasted: string): (url: string | URL, init?: RequestInit) => Promise<Response> {
  return async (url, init) => {
    const key = `${hash('sha256', pasted)} ${String(url)}`;
    let pending = fetched.get(key);
    if (!pending) {
      pending = fetch(url, init).then(async ({ status, headers, body }) => {
        if (status >= 500) fetched.delete(key);
        return { status, headers, text: body ? (await readUpTo(body, KEYS_BYTES)).text : '' };
      });
      fetched.set(key, pending);
      pending.catch(() => fetched.delete(key));
      setTimeout(() => fetched.delete(key), KEYS_TTL_SECONDS * 1000).unref();
    }
    const { text, ...head } = await pending;
    return new Response(text || null, head);
  };
}

type Read = { text: string; isCut: boolean };

/** Reads up to `limit` bytes as UTF-8. A longer stream is closed. */
export async function readUpTo(stream: AsyncIterable<Uint8Array>, limit: number): Promise<Read> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > limit) break;
  }
  return { text: Buffer.concat(chunks).toString('utf8', 0, limit), isCut: length > limit };
}
