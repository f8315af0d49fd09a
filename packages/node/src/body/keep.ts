// Lets a guard stand behind body parsers. Node announces each request before the app hears of it, and so before
// the first byte of its body.
import { channel, subscribe, type Channel } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { BodyNeeds } from '@oauth-warden/core/internal/hosts';
import { bodyKind, FORM_TYPE } from '@oauth-warden/core/internal/wire';
import { announcedHashes } from './announced-hashes';
import { bytesRecorder, digestRecorder, KEPT, type Keeping, type KeptBody, type Recorder } from './kept';
import { declaredLength } from './length';

const REQUEST_START = 'http.server.request.start';

// The channel is the one object that all copies of this module share, also those in jest's sandboxes.
const NEEDS = Symbol.for('oauth-warden.body-needs.1');
type Shared = Channel & { [NEEDS]?: BodyNeeds };

interface RequestStart {
  request: IncomingMessage;
  response: ServerResponse;
}

/** From now on the process keeps at least this of each body. One subscription serves all who ask. */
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

/** Every request of the process comes by here, so the cheapest questions come first. */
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

/** Sees each chunk in `push`. A listener would start the flow, and take chunks from a parser that comes later. */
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
    // Once the reply has gone, Node may drop chunks and still push the end.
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
