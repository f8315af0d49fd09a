// The three ways to a body, the surest first: what was kept, the stream, and what a parser has left.
import type { IncomingMessage } from 'node:http';
import { andThen, type Awaitable } from '@oauth-warden/core/internal/checks';
import { EMPTY_BODY, type Body } from '@oauth-warden/core/internal/hosts';
import { holdFlow } from './hold';
import { KEPT, type Keeping, type Whole } from './kept';
import { declaredLength } from './length';
import { cutShort, peekBody } from './peek';

// For a second guard on the same request. Registered, so that the ESM and the CommonJS build agree on it.
const PEEKED = Symbol.for('oauth-warden.body');

type Incoming = Keeping & { [PEEKED]?: Body };

/** Answers nothing for a body of more than `limit` bytes, and leaves that in the stream too. */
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

/** Waits where a parser has gone on before the last byte, as those for uploads do at the closing boundary. */
export function keptWhole(req: Keeping): Awaitable<Whole | undefined> {
  const kept = req[KEPT];
  if (!kept || kept.whole) return kept?.whole;
  // Where nothing has been read yet, waiting would let the body flow past a parser that stands after the guard.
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
