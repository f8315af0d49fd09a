// A signature is checked soonest on this thread. The thread pool takes longer, but lets other requests go on, so it
// pays only where some are waiting. That shows only from the pool, so a check is sent there now and then to find out.
import { createVerify, verify, type VerifyKeyObjectInput } from 'node:crypto';
import type { Awaitable } from '../../basics/awaitable';

const HERE_BEFORE_NEXT_TRY = 127;

let inPool = 0;
let hadCompany = false;
let leftToCheckHere = HERE_BEFORE_NEXT_TRY;

/** False also for a signature that OpenSSL cannot read. */
export function verifySignature(
  hash: string | null,
  data: string,
  key: VerifyKeyObjectInput,
  signature: Buffer,
): Awaitable<boolean> {
  if (leftToCheckHere === 0) return verifyInPool(hash, data, key, signature);
  leftToCheckHere--;
  try {
    // A little faster than `verify`, which EdDSA needs.
    if (hash !== null) return createVerify(hash).update(data, 'latin1').verify(key, signature);
    return verify(hash, Buffer.from(data, 'latin1'), key, signature);
  } catch {
    return false;
  }
}

function verifyInPool(
  hash: string | null,
  data: string,
  key: VerifyKeyObjectInput,
  signature: Buffer,
): Promise<boolean> {
  if (inPool++ > 0) hadCompany = true;
  return new Promise((resolve) => {
    const finish = (holds: boolean): void => {
      if (--inPool === 0) {
        leftToCheckHere = hadCompany ? 0 : HERE_BEFORE_NEXT_TRY;
        hadCompany = false;
      }
      resolve(holds);
    };
    try {
      verify(hash, Buffer.from(data, 'latin1'), key, signature, (error, holds) => finish(!error && holds));
    } catch {
      finish(false);
    }
  });
}
