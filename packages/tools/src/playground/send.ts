import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { describeError, invalid } from '@oauth-warden/core/internal/checks';
import { toBuffer } from '@oauth-warden/core/internal/wire';
import type { SignedRequest } from '../sign/request';
import type { Reply } from './messages';

const TIMEOUT_SECONDS = 15;
const REPLY_BYTES = 256 * 1024;

/** Sends just what was signed. It follows no redirect, since the signature would not hold there. */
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
    // An error after the reply has begun shows in its stream too, and must not end the process here.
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
    // Where each address of a name fails, Node's error has a code and no message.
    const cause = describeError(error) || ((error as NodeJS.ErrnoException).code ?? '');
    return invalid(
      signal.aborted ? `no whole reply came in ${TIMEOUT_SECONDS} seconds.` : `the request failed: ${cause}`,
    );
  }
}

/** Stops reading, and so closes the stream, once it is past the limit. */
export async function readUpTo(
  stream: AsyncIterable<Buffer>,
  limit: number,
): Promise<{ text: string; isCut: boolean }> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > limit) break;
  }
  return { text: Buffer.concat(chunks).toString('utf8', 0, limit), isCut: length > limit };
}
