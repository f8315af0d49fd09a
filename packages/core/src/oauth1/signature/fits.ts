import { createHmac, createVerify, type KeyObject } from 'node:crypto';
import { isSameDigest, isSameSecret } from '../../basics/constant-time';
import type { Protocol } from '../protocol/protocol';
import type { BaseString } from './base-string';

/** What a request says of its signature. */
export type Claim = Pick<Protocol, 'method' | 'signature'>;

export function fitsKey(bases: readonly BaseString[], { method, signature }: Claim, key: string): boolean {
  if (method.kind === 'plaintext') return isSameSecret(key, signature);
  return bases.some(({ head, parameters }) =>
    isSameDigest(createHmac(method.hash, key).update(head).update(parameters).digest('base64'), signature),
  );
}

export function fitsRsaKey(
  bases: readonly BaseString[],
  { method, signature }: Claim,
  key: KeyObject,
): boolean {
  const bytes = Buffer.from(signature, 'base64');
  const fits = bases.some(({ head, parameters }) =>
    createVerify(method.hash).update(head).update(parameters).verify(key, bytes),
  );
  // Node's decoder skips what is not base64, so many texts would give the same bytes.
  return fits && bytes.toString('base64') === signature;
}
