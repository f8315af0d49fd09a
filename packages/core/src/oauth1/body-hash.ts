// What a signature says about the body: a form's fields are signed, and any other body may have a hash.
import { hash } from 'node:crypto';
import { andThen, type Awaitable } from '../basics/awaitable';
import type { Context } from '../context';
import { bodyKind, bodyOutOfReach, type Body } from '../http/body';
import { pastLimit, type GuardedRequest } from '../http/request';
import { malformed, Refused } from '../verdict';
import { absent, rejected, type Protocol } from './protocol';
import type { Keys } from './signature';

export interface BodyHashSettings {
  requireBodyHash: boolean;
  hashedBodyBytes: number;
}

const SHA1_LENGTH = 28;

/** Refuses a form whose fields could reach a handler unsigned. */
export function checkFormIsReadable(
  request: GuardedRequest,
  protocol: Protocol,
  form: Body | undefined,
): void {
  if (!form) {
    if (bodyKind(request.headers) !== 'disguised') return;
    throw malformed(
      'A form must be uncompressed, in a charset based on ASCII, and of the type application/x-www-form-urlencoded alone.',
    );
  }
  // Otherwise a hashed JSON body could be relabelled as a form (OAuth Request Body Hash, section 4.2.1).
  if (protocol.bodyHash !== undefined)
    throw rejected('oauth_body_hash', 'A form is signed, and takes no body hash.');
  if (form.fidelity === 'partial' || form.fidelity === 'gone') throw bodyOutOfReach(form);
}

/** A consumer's allowance to send an HMAC in place of the hash. */
interface KeyedHash {
  keys: Keys;
  accepts: ((sent: string, body: Buffer, algorithm: string, keys: Keys) => boolean) | undefined;
}

/** Checks a body that is not a form. Call it only after the signature, so that a forger cannot make us read a body. */
export function checkBodyHash(
  { bodyHash, method, signature }: Protocol,
  settings: BodyHashSettings,
  context: Context,
  keyed: KeyedHash,
): Awaitable<void> {
  if (bodyHash === undefined && !settings.requireBodyHash) return undefined;
  // The check runs once for all guards, because a parser between two guards may consume the body.
  return context.once(settings, JSON.stringify([bodyHash, signature, keyed.accepts === undefined]), () =>
    bodyHash === undefined
      ? checkBodyIsEmpty(context)
      : compareHash(context, bodyHash, method, settings.hashedBodyBytes, keyed),
  );
}

function compareHash(
  context: Context,
  bodyHash: string,
  method: Protocol['method'],
  limit: number,
  { keys, accepts }: KeyedHash,
): Awaitable<void> {
  const tooLarge = (): Refused => pastLimit("The hashed body's size in bytes", 'hashedBodyBytes', limit);
  // The extension names only SHA-1. With newer signature methods, some clients use SHA-1 and others the method's
  // hash.
  const algorithm = bodyHash.length === SHA1_LENGTH ? 'sha1' : method.hash;
  return andThen(context.reader.keptDigest?.(context.native, algorithm), (kept) => {
    if (kept) {
      if (kept.size > limit) throw tooLarge();
      if (kept.base64 === bodyHash) return undefined;
      if (!accepts) throw wrongHash();
    }
    return andThen(context.readBody(limit), (body) => {
      if (!body) throw tooLarge();
      if (body.fidelity === 'gone') throw bodyOutOfReach(body);
      const digest = hash(algorithm, body.bytes, 'base64');
      if (!kept && digest === bodyHash) return;
      if (accepts?.(bodyHash, body.bytes, algorithm, keys)) return;
      if (body.fidelity === 'exact' || digest === kept?.base64) throw wrongHash();
      throw bodyOutOfReach(body);
    });
  });
}

function wrongHash(): Refused {
  return new Refused('body_hash_invalid', 'oauth_body_hash is not the base64 of the plain hash of the body.');
}

function checkBodyIsEmpty(context: Context): Awaitable<void> {
  return andThen(context.readBody(0), (body) => {
    if (body?.fidelity !== 'exact') throw absent(['oauth_body_hash']);
  });
}
