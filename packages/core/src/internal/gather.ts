// For the hosts that read a body.

export interface Gatherer {
  readonly size: number;
  add(chunk: Uint8Array): void;
  bytes(): Buffer;
}

/**
 * Copies chunks into one buffer: a list of them would cost two hundred times a body that comes byte by byte. The
 * buffer grows with what has come, and past `most` bytes only as far as it must.
 */
export function gatherer(most: number): Gatherer {
  let buffer = Buffer.alloc(0);
  let size = 0;
  return {
    get size() {
      return size;
    },
    add(chunk) {
      const needed = size + chunk.length;
      if (needed > buffer.length) {
        const earlier = buffer;
        buffer = Buffer.allocUnsafe(Math.max(needed, Math.min(2 * earlier.length, most)));
        earlier.copy(buffer, 0, 0, size);
      }
      buffer.set(chunk, size);
      size = needed;
    },
    bytes: () => buffer.subarray(0, size),
  };
}
