import { createHash, type Hash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { gatherer } from '@oauth-warden/core/internal/wire';

/** What was noted of a body on its way into the request, whoever read it afterwards. */
export interface KeptBody {
  /** How many bytes have come so far. */
  size: number;
  /** Set once all of the body has come, unless it is past the limit. */
  whole: Whole | undefined;
}

export interface Whole {
  /** Of a form. */
  bytes?: Buffer;
  /** Of a body that announces a hash: in base64, by algorithm. */
  digests?: ReadonlyMap<string, string>;
}

/** Takes a body chunk by chunk. */
export interface Recorder {
  add(chunk: Uint8Array): void;
  finish(): Whole;
}

// Registered, so that the ESM and the CommonJS build agree on it. The number is that of the shape above.
export const KEPT = Symbol.for('oauth-warden.kept-body.1');

export type Keeping = IncomingMessage & { [KEPT]?: KeptBody };

export function bytesRecorder(limit: number): Recorder {
  const gathered = gatherer(limit);
  return { add: (chunk) => gathered.add(chunk), finish: () => ({ bytes: gathered.bytes() }) };
}

export function digestRecorder(algorithms: readonly string[]): Recorder {
  const hashes = algorithms.map((name): [string, Hash] => [name, createHash(name)]);
  return {
    add(chunk) {
      for (const [, hash] of hashes) hash.update(chunk);
    },
    finish: () => ({ digests: new Map(hashes.map(([name, hash]) => [name, hash.digest('base64')])) }),
  };
}
