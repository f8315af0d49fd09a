import { createHash, type Hash } from 'node:crypto';
import { channel, subscribe, type Channel } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { BodyNeeds } from '@oauth-warden/core/internal/adapters';
import { bodyKind, FORM_TYPE, gatherer, percentDecodeBytes } from '@oauth-warden/core/internal/wire';

// Lets a guard run after body parsers. Node announces each request on a diagnostics channel before the app sees it,
// and so before the first byte of its body.

const REQUEST_START = 'http.server.request.start';

// The channel is the one object that all copies of this module share, even those in jest's sandboxes.
const NEEDS = Symbol.for('oauth-warden.body-needs.1');
type Shared = Channel & { [NEEDS]?: BodyNeeds };

interface RequestStart {
  request: IncomingMessage;
  response: ServerResponse;
}

/** From now on, the process keeps at least this much of each body. One subscription serves all guards. */
export function keepBodies(needs: BodyNeeds | undefined): void {
  if (!needs) return;
  const shared: Shared = channel(REQUEST_START);
  const earlier = shared[NEEDS];
  shared[NEEDS] = earlier ? bothOf(earlier, needs) : needs;
  if (!earlier) subscribe(REQUEST_START, (start) => keep(start as RequestStart, shared[NEEDS] ?? needs));
}

function bothOf(one: BodyNeeds, other: BodyNeeds): BodyNeeds {
  return {
    formBytes: Math.max(one.formBytes, other.formBytes),
    hashes: [...new Set([...one.hashes, ...other.hashes])],
    hashedBodyBytes: Math.max(one.hashedBodyBytes, other.hashedBodyBytes),
  };
}

/** Every request of the process passes through here, so the cheapest checks come first. */
function keep(start: RequestStart, { formBytes, hashes, hashedBodyBytes }: BodyNeeds): void {
  const { request } = start;
  const { headers } = request;
  if (headers['content-length'] === undefined && headers['transfer-encoding'] === undefined) return;

  const isForm = (headers['content-type'] ?? '').length >= FORM_TYPE.length && bodyKind(headers) === 'form';
  const algorithms = isForm ? undefined : announcedHashes(headers.authorization, request.url, hashes);
  if (!isForm && !algorithms) return;

  const length = declaredLength(request);
  const limit = isForm ? formBytes : hashedBodyBytes;
  if (length === 0 || (length ?? 0) > limit) return;
  record(start, length, limit, algorithms ? digestRecorder(algorithms) : bytesRecorder(length ?? limit));
}

/** Sees each chunk by wrapping `push`. A `data` listener would start the flow, and take chunks from a later parser. */
function record(
  { request, response }: RequestStart,
  length: number | undefined,
  limit: number,
  recorder: Recorder | undefined,
): void {
  const kept: KeptBody = { size: 0, whole: undefined };
  const push = request.push.bind(request);

  function note(chunk: unknown): void {
    if (ArrayBuffer.isView(chunk)) {
      kept.size += chunk.byteLength;
      if (kept.size > limit) recorder = undefined;
      recorder?.add(chunk as Uint8Array);
      if (kept.size !== length) return;
    }
    // Once the response has been sent, Node may drop chunks and still push the end.
    const isWhole = length === undefined ? chunk === null && !response.writableEnded : kept.size === length;
    if (recorder && isWhole) kept.whole = recorder.finish();
    recorder = undefined;
  }

  Object.defineProperty(request as Keeping, KEPT, { value: kept, configurable: true });
  Object.defineProperty(request, 'push', {
    value: (chunk: unknown, encoding?: BufferEncoding) => (note(chunk), push(chunk, encoding)),
    configurable: true,
    writable: true,
  });
}

/** What was recorded of a body as it arrived, whoever read it afterwards. */
export interface KeptBody {
  /** How many bytes have come so far. */
  size: number;
  /** Set once all of the body has come, unless it is past the limit. */
  whole: Whole | undefined;
}

export interface Whole {
  /** The bytes of a form. */
  bytes?: Buffer;
  /** The base64 digests of a body that announces a hash, by algorithm. */
  digests?: ReadonlyMap<string, string>;
}

/** Takes a body chunk by chunk. */
interface Recorder {
  add(chunk: Uint8Array): void;
  finish(): Whole;
}

// Registered, so that the ESM and the CommonJS build agree on it. The number is the version of `KeptBody`.
export const KEPT = Symbol.for('oauth-warden.kept-body.1');

export type Keeping = IncomingMessage & { [KEPT]?: KeptBody };

function bytesRecorder(limit: number): Recorder {
  const gathered = gatherer(limit);
  return { add: (chunk) => gathered.add(chunk), finish: () => ({ bytes: gathered.bytes() }) };
}

function digestRecorder(algorithms: readonly string[]): Recorder {
  const hashes = algorithms.map((name): [string, Hash] => [name, createHash(name)]);
  return {
    add(chunk) {
      for (const [, hash] of hashes) hash.update(chunk);
    },
    finish: () => ({ digests: new Map(hashes.map(([name, hash]) => [name, hash.digest('base64')])) }),
  };
}

const NAME = 'oauth_body_hash';

/**
 * Returns the hashes that a guard could need for this request, or `undefined` if it has no `oauth_body_hash`. This
 * only saves work: a missing or needless digest never turns a refusal into a pass.
 */
function announcedHashes(
  authorization: string | undefined,
  target: string | undefined,
  hashes: readonly string[],
): string[] | undefined {
  // Most headers here are long bearer tokens, which need not be searched.
  const header = authorization?.[0] === 'O' || authorization?.[0] === 'o' ? authorization : '';
  if (hashes.length === 0 || !(mayAnnounce(header) || mayAnnounce(target))) return undefined;
  const credentials = percentDecodeBytes(`${header} ${target ?? ''}`, false).toLowerCase();
  if (!credentials.includes(NAME)) return undefined;
  // A body hash uses SHA-1 or the signature method's hash.
  return hashes.filter((name) => name === 'sha1' || credentials.includes(name));
}

/**
 * Spares most requests the decoding. The parameter's name contains "bod", or an escape of one of those letters: %62,
 * %6F or %64.
 */
function mayAnnounce(text = ''): boolean {
  return text.length >= NAME.length && /bod|%6/.test(text);
}

/** Returns `undefined` if the length is known only once the body has ended. */
export function declaredLength(req: IncomingMessage): number | undefined {
  const { headers } = req;
  if (headers['transfer-encoding'] !== undefined) return undefined;
  if (headers['content-length'] !== undefined) return Number(headers['content-length']);
  // RFC 9112 section 6.3. HTTP/2 needs neither header to send a body, nor does Fastify's `inject()`.
  const isHttp1 = req.httpVersionMajor !== 2 && (req as Partial<IncomingMessage>).complete !== undefined;
  return isHttp1 ? 0 : undefined;
}
