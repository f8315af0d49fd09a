import { hash } from 'node:crypto';
import { keyedHashes, offerOf, unhex, type Keys, type Protocol } from '@oauth-warden/core/internal/tools';
import { toBuffer } from '@oauth-warden/core/internal/wire';
import type { Cause } from './explanation';

const FIX = "Send the base64 of the plain hash of the body's bytes.";

/** What is wrong with `oauth_body_hash`, if anything. */
export function bodyHashCauses(
  given: Uint8Array | string,
  { bodyHash, method }: Protocol,
  keys: Keys,
): Cause[] {
  if (bodyHash === undefined) return [];
  const body = toBuffer(given);
  const sent = bodyHash.replaceAll(' ', '+');
  const algorithms = ['sha1', method.hash];
  const isHashOf = (bytes: Buffer, digest: string | undefined): boolean =>
    algorithms.some((algorithm) => hash(algorithm, bytes, 'base64') === digest);
  if (isHashOf(body, sent)) return [];

  const keyed = algorithms.flatMap((algorithm) => keyedHashes(body, algorithm, keys));
  const unhexed = unhex(sent);
  const isKeyed = keyed.some((digest) => digest === sent || digest === unhexed);
  const isHex = isHashOf(body, unhexed) || keyed.some((digest) => digest === unhexed);

  const causes: Cause[] = [];
  const add = (code: Cause['code'], message: string): number =>
    causes.push({ code, side: 'client', message });
  const offer = isHex ? '' : offerOf(['body-hash-keyed']);
  if (isKeyed)
    add('body-hash-keyed', `oauth_body_hash is an HMAC of the body, made with the secret. ${FIX}${offer}`);
  if (isHex) add('body-hash-hex', `oauth_body_hash was written in hex. ${FIX}`);
  if (causes.length > 0) return causes;

  if (withOtherNewlines(body).some((bytes) => isHashOf(bytes, sent))) {
    add(
      'body-hash-newlines',
      'oauth_body_hash fits this body with other line ends. Unless copying changed them, hash the very bytes that are sent.',
    );
  } else {
    const state =
      body.length === 0 ? 'is empty here, and was not when it was hashed' : 'is not what was hashed';
    add('body-hash-mismatch', `The body ${state}. ${FIX}`);
  }
  return causes;
}

function withOtherNewlines(body: Buffer): Buffer[] {
  const bare = body.toString('latin1').replaceAll('\r\n', '\n').replace(/\n$/, '');
  return [bare, `${bare}\n`]
    .flatMap((text) => [text, text.replaceAll('\n', '\r\n')])
    .map((text) => Buffer.from(text, 'latin1'));
}
