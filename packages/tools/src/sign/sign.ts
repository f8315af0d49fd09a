import { createHmac, createSign, hash } from 'node:crypto';
import type { GuardedRequest } from '@oauth-warden/core';
import { invalid } from '@oauth-warden/core/internal/checks';
import { baseStringOf, evidenceOf, signingKey, type Evidence } from '@oauth-warden/core/internal/tools';
import {
  bodyKind,
  isRefused,
  listParameters,
  percentEncode,
  toBuffer,
  type Parameter,
} from '@oauth-warden/core/internal/wire';
import { readSigner, type Signer, type SigningCredentials } from './credentials';
import { parseDraft, type Draft, type SignedRequest, type UnsignedRequest } from './request';

type Signable = UnsignedRequest | GuardedRequest;

/** A signed request with the steps that led to it, for the playground. */
export interface Signing {
  request: SignedRequest;
  parameters: readonly Parameter[];
  baseString: string;
  /** The signing key. It is not set for RSA. */
  key?: string;
  signature: string;
}

/** Signs a request with OAuth 1.0a. The result works with `fetch`, supertest and `verify`. */
export function sign(request: Signable, credentials: SigningCredentials): SignedRequest {
  return signInSteps(request, credentials).request;
}

/** Signs like `sign`, and also returns the intermediate results. */
export function signInSteps(request: Signable, credentials: SigningCredentials): Signing {
  const signer = readSigner(credentials);
  const { origin, ...draft } = parseDraft(request, signer.transport === 'form');
  // An earlier signature in the header is simply replaced.
  if (/^oauth\b/i.test(draft.headers.authorization ?? '')) delete draft.headers.authorization;
  const protocol = protocolParameters(draft, signer);
  checkRoom(draft, protocol, signer);

  const evidence = evidenceIn(attach(draft, protocol, signer));
  const baseString = baseStringOf(evidence);
  const { key, signature } = signatureOf(baseString, signer);
  const signed = attach(draft, [...protocol, ['oauth_signature', signature]], signer);
  const { parameters } = evidence;
  return { request: { url: origin + signed.target, ...signed }, parameters, baseString, key, signature };
}

function evidenceIn(draft: Draft): Evidence {
  try {
    return evidenceOf(draft);
  } catch (error) {
    if (isRefused(error)) invalid(error.message);
    throw error;
  }
}

function protocolParameters({ headers, body = '' }: Draft, signer: Signer): ProtocolParameter[] {
  const isHashed = bodyKind(headers) === 'other' && (signer.bodyHash ?? body.length > 0);
  const bodyHash = isHashed ? hash(signer.method.hash, body, 'base64') : undefined;
  const all = Object.entries({ ...signer.protocol, oauth_body_hash: bodyHash });
  return all.filter((pair): pair is [string, string] => pair[1] !== undefined);
}

function checkRoom(draft: Draft, protocol: readonly ProtocolParameter[], { transport }: Signer): void {
  if (transport === 'form' && bodyKind(draft.headers) !== 'form')
    invalid("the transport 'form' needs a body that is a form. Use 'header' or 'query'.");
  if (transport === 'header' && draft.headers.authorization !== undefined)
    invalid("the request has an Authorization header already. Leave it out, or use the transport 'query'.");
  const added = ['oauth_signature', ...protocol.map(([name]) => name)];
  const taken = listParameters(draft).find(({ name }) => added.includes(name));
  if (taken) invalid(`the request's ${taken.source} holds ${taken.name} already. Leave it out.`);
}

function signatureOf(baseString: string, { method, key }: Signer): Pick<Signing, 'key' | 'signature'> {
  if ('privateKey' in key)
    return { signature: createSign(method.hash).update(baseString).sign(key.privateKey, 'base64') };
  const text = signingKey(key.consumerSecret, key.tokenSecret);
  if (method.kind === 'plaintext') return { key: text, signature: text };
  return { key: text, signature: createHmac(method.hash, text).update(baseString).digest('base64') };
}

type ProtocolParameter = readonly [name: string, value: string];

/** Adds the protocol parameters to the header, the query or the form (RFC 5849 section 3.5). */
function attach(draft: Draft, protocol: readonly ProtocolParameter[], { transport, realm }: Signer): Draft {
  if (transport === 'header') {
    const members = protocol.map(([name, value]) => `${name}="${percentEncode(value)}"`);
    if (realm !== undefined) members.unshift(`realm="${realm.replace(/["\\]/g, '\\$&')}"`);
    return { ...draft, headers: { ...draft.headers, authorization: `OAuth ${members.join(', ')}` } };
  }
  const pairs = protocol.map(([name, value]) => `${name}=${percentEncode(value)}`).join('&');
  if (transport === 'query')
    return { ...draft, target: `${draft.target}${draft.target.includes('?') ? '&' : '?'}${pairs}` };

  const { body = '' } = draft;
  const tail = body.length > 0 ? `&${pairs}` : pairs;
  const longer = typeof body === 'string' ? body + tail : Buffer.concat([body, Buffer.from(tail)]);
  const headers = { ...draft.headers };
  if ('content-length' in headers) headers['content-length'] = String(toBuffer(longer).length);
  return { ...draft, headers, body: longer };
}
