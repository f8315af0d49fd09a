import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { EMPTY_BODY, malformed, type Body, type BodyDigest } from '@oauth-warden/core/internal/adapters';
import { andThen, type Awaitable } from '@oauth-warden/core/internal/checks';
import { gatherer } from '@oauth-warden/core/internal/wire';
import { askForBody, holdFlow, PUT_BACK, type Holding } from './hand-back';
import { declaredLength, KEPT, type Keeping, type Whole } from './keep';

// There are three ways to get a body. The most reliable comes first: what was kept, the stream, and what a parser has
// left.

// Holds the body for a second guard on the same request. Registered, so that the ESM and the CommonJS build agree on
// it.
const PEEKED = Symbol.for('oauth-warden.body');

type Incoming = Keeping & { [PEEKED]?: Body };

/** Returns `undefined` for a body of more than `limit` bytes. The body stays in the stream either way. */
export function readBody(
  req: Incoming,
  limit: number,
  recover: (length: number | undefined) => Body,
): Awaitable<Body | undefined> {
  const length = declaredLength(req);
  if (length === 0) return EMPTY_BODY;
  if (length !== undefined && length > limit) return undefined;

  return andThen(keptWhole(req), (whole) => {
    if ((req[KEPT]?.size ?? 0) > limit) return undefined;
    if (whole?.bytes) return { bytes: whole.bytes, fidelity: 'exact' };

    const within = (body: Body): Body | undefined =>
      body.bytes.length > limit && body.fidelity === 'exact' ? undefined : body;
    if (req[PEEKED]) return within(req[PEEKED]);
    if (isTaken(req)) return within(leftOver(req, length, recover));

    const release = holdFlow(req);
    return peekBody(req, length, limit)
      .finally(release)
      .then((bytes) => (bytes.length > limit ? undefined : (req[PEEKED] = { bytes, fidelity: 'exact' })));
  });
}

/** Returns the digest that was computed while the body arrived, if there is one. */
export function keptDigest(req: Keeping, algorithm: string): Awaitable<BodyDigest | undefined> {
  return andThen(keptWhole(req), (whole) => {
    const base64 = whole?.digests?.get(algorithm);
    const size = req[KEPT]?.size;
    return base64 === undefined || size === undefined ? undefined : { base64, size };
  });
}

/** Waits for the rest of the body if a parser has continued early, as upload parsers do at the closing boundary. */
function keptWhole(req: Keeping): Awaitable<Whole | undefined> {
  const kept = req[KEPT];
  if (!kept || kept.whole) return kept?.whole;
  // If nothing has been read yet, waiting would let the body flow past a parser that is mounted after the guard.
  if (!req.readableDidRead || !req.readableFlowing || req.readableEnded || req.destroyed) return undefined;

  return new Promise((resolve, reject) => {
    function settle(): void {
      req.off('end', settle).off('pause', settle).off('close', settle);
      if (req.destroyed && !req.complete) reject(cutShort());
      else resolve(kept?.whole);
    }
    // A reader that pauses may be waiting for the guard.
    req.on('end', settle).on('pause', settle).on('close', settle);
  });
}

function isTaken(req: Keeping): boolean {
  const isPutBack = req[KEPT]?.size === req.readableLength;
  return req.readableEnded || (req.readableDidRead && !isPutBack) || req.readableEncoding != null;
}

function leftOver(
  req: IncomingMessage,
  length: number | undefined,
  recover: (length: number | undefined) => Body,
): Body {
  const wasEmpty = length === undefined && req.readableEnded && !req.readableDidRead;
  return wasEmpty ? EMPTY_BODY : recover(length);
}

const cutShort = (): Error => malformed('The connection closed before the body had arrived.');

/**
 * Reads a request's body and puts it back, so that a later parser finds the stream as it was. Stops as soon as the
 * body is past the limit, and returns what it has read. The stream must not emit `end` here, so `read` is never
 * called on a stream that is finished and empty.
 */
function peekBody(req: Holding, length: number | undefined, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const gathered = gatherer(length ?? limit);

    function stop(): void {
      req.off('readable', take).off('close', abort).off('error', abort);
    }

    function abort(): void {
      stop();
      reject(cutShort());
    }

    function take(): boolean {
      while (req.readableLength > 0) gathered.add(req.read() as Buffer);
      const received = gathered.size;
      const isEnough = received > limit || received >= (length ?? Infinity);
      if (!isEnough && !hasArrived(req)) return false;
      stop();
      const body = gathered.bytes();
      req[PUT_BACK] = true;
      if (received > 0) req.unshift(body);
      if (isEnough || length === undefined) resolve(body);
      else reject(cutShort());
      return true;
    }

    if (req.destroyed) return abort();
    if (take()) return;
    askForBody(req);
    // This starts reading now. `on('readable')` alone would start a tick later, and could end an empty body.
    req.read(0);
    req.on('readable', take).on('close', abort).on('error', abort);
  });
}

interface Internals {
  stream?: Readable;
  _readableState?: { ended: boolean };
}

function hasArrived(req: IncomingMessage): boolean {
  const { stream, _readableState } = req as Internals;
  // In HTTP/2, a stream that was reset ends the request too.
  if (req.httpVersionMajor === 2 && stream) return stream.readableEnded;
  // A request that no Node server created is `complete` from the start (Lambda) or never (`inject()`). No public API
  // shows that a stream has had its last chunk without ending it.
  return _readableState?.ended ?? req.complete;
}
