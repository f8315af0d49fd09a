// What a signature says about the body: a form's fields are signed, and any other body may have a hash.
import { hash } from 'node:crypto';
import { andThen, type Awaitable } from '../basics/awaitable';
import type { Context } from '../context';
import { isKeyedHash } from '../features/tolerance/tolerate';
import { bodyKind, bodyOutOfReach, type Body } from '../http/body';
import { pastLimit } from '../http/limits';
import type { GuardedRequest } from '../http/request';
import { malformed, Refused } from '../verdict';
import { absent, rejected, type Protocol } from './protocol';
import type { Keys } from './signature';

export interface BodyHashSettings {
  requireBodyHash: boolean;
  hashedBodyBytes: number;
}

const SHA1_LENGTH = 28;

/** No field may reach a handler unsigned. */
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
  // Or a hashed JSON body could be relabelled as a form. OAuth Request Body Hash, section 4.2.1.
  if (protocol.bodyHash !== undefined)
    throw rejected('oauth_body_hash', 'A form is signed, and takes no body hash.');
  if (form.fidelity === 'partial' || form.fidelity === 'gone') throw bodyOutOfReach(form);
}

/** For a body that is no form. Call it only once the signature holds: a stranger must not make us read. */
export function checkBodyHash(
  context: Context,
  { bodyHash, method, signature }: Protocol,
  settings: BodyHashSettings,
  /** Where the consumer is forgiven an HMAC in place of the hash. */
  hashKeys: Keys | undefined,
): Awaitable<void> {
  if (bodyHash === undefined && !settings.requireBodyHash) return undefined;
  // Once, since a parser may use the body up between two guards.
  return context.once(settings, JSON.stringify([bodyHash, signature, hashKeys === undefined]), () =>
    bodyHash === undefined
      ? checkBodyIsEmpty(context)
      : compareHash(context, bodyHash, method, settings.hashedBodyBytes, hashKeys),
  );
}

function compareHash(
  context: Context,
  bodyHash: string,
  method: Protocol['method'],
  limit: number,
  hashKeys: Keys | undefined,
): Awaitable<void> {
  const tooLarge = (): Refused => pastLimit("The hashed body's size in bytes", 'hashedBodyBytes', limit);
  // The extension names only SHA-1, and clients of the newer methods disagree on what follows from that.
  const algorithm = bodyHash.length === SHA1_LENGTH ? 'sha1' : method.hash;
  return andThen(context.reader.keptDigest?.(context.native, algorithm), (kept) => {
    if (kept) {
      if (kept.size > limit) throw tooLarge();
      if (kept.base64 === bodyHash) return undefined;
      if (!hashKeys) throw wrongHash();
    }
    return andThen(context.readBody(limit), (body) => {
      if (!body) throw tooLarge();
      if (body.fidelity === 'gone') throw bodyOutOfReach(body);
      const digest = hash(algorithm, body.bytes, 'base64');
      if (!kept && digest === bodyHash) return;
      if (hashKeys && isKeyedHash(bodyHash, body.bytes, algorithm, hashKeys)) return;
      throw body.fidelity === 'exact' || digest === kept?.base64 ? wrongHash() : bodyOutOfReach(body);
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
