import type { Address } from '../http/address';
import { pastLimit } from '../http/limits';
import type { Transport } from '../http/parameters';
import { percentEncodeBytes, utf8Text } from '../http/percent';
import type { GuardedRequest } from '../http/request';
import { Refused } from '../verdict';
import type { Collected } from './parameters';

export type SignatureMethod =
  'HMAC-SHA1' | 'HMAC-SHA256' | 'HMAC-SHA512' | 'RSA-SHA1' | 'RSA-SHA256' | 'RSA-SHA512' | 'PLAINTEXT';

export interface Method {
  name: SignatureMethod;
  kind: 'hmac' | 'rsa' | 'plaintext';
  /** For the signature and for `oauth_body_hash`. */
  hash: 'sha1' | 'sha256' | 'sha512';
}

export const SIGNATURE_METHODS: readonly Method[] = [
  { name: 'HMAC-SHA1', kind: 'hmac', hash: 'sha1' },
  { name: 'HMAC-SHA256', kind: 'hmac', hash: 'sha256' },
  { name: 'HMAC-SHA512', kind: 'hmac', hash: 'sha512' },
  { name: 'RSA-SHA1', kind: 'rsa', hash: 'sha1' },
  { name: 'RSA-SHA256', kind: 'rsa', hash: 'sha256' },
  { name: 'RSA-SHA512', kind: 'rsa', hash: 'sha512' },
  { name: 'PLAINTEXT', kind: 'plaintext', hash: 'sha1' },
];

/** The protocol parameters of a well-formed request (RFC 5849 section 3.1). */
export interface Protocol {
  consumerKey: string;
  /** Empty in a two-legged request. */
  token: string;
  method: Method;
  signature: string;
  /** Only PLAINTEXT may do without these two. */
  timestamp: number | undefined;
  nonce: string | undefined;
  bodyHash: string | undefined;
  /** A parameter that came twice with one value. Only `tolerate` can let such a request in. */
  repeated: string | undefined;
}

/** Which requests count as well-formed. */
export interface ProtocolSettings {
  twoLegged: boolean;
  methods: readonly Method[];
  transports: readonly Transport[];
  keyBytes: number;
}

const VERSION = /^1\.0a?$/i;
const TIMESTAMP = /^\d{1,20}$/;

export function parseProtocol(
  collected: Collected,
  request: GuardedRequest,
  settings: ProtocolSettings,
  address: Address,
): Protocol {
  const {
    consumerKey,
    token = '',
    signature,
    signatureSource,
    timestamp,
    nonce,
    version,
    conflicting,
  } = collected;
  if (conflicting !== undefined) throw cameTwice(conflicting);
  if (version !== undefined && !VERSION.test(version)) {
    const parameters = { oauth_acceptable_versions: '1.0-1.0' };
    throw new Refused('version_rejected', 'oauth_version must be 1.0, or be left out.', { parameters });
  }
  const missing = missingParameters(collected, settings);
  if (missing.length > 0 || !consumerKey || !signature) throw absent(missing);

  if (!settings.transports.some((transport) => transport === signatureSource)) {
    throw rejected('oauth_signature', `The signature may stand only in: ${settings.transports.join(', ')}.`);
  }
  if (timestamp && !TIMESTAMP.test(timestamp)) {
    throw rejected('oauth_timestamp', 'oauth_timestamp must be a whole number of seconds.');
  }
  const { keyBytes } = settings;
  checkLength('oauth_consumer_key', consumerKey, keyBytes);
  checkLength('oauth_token', token, keyBytes);
  checkLength('oauth_nonce', nonce ?? '', keyBytes);

  return {
    consumerKey: utf8Text(consumerKey),
    token: utf8Text(token),
    method: parseMethod(collected.signatureMethod, request, settings, address),
    // Base64 has no spaces: they are pluses that a client left bare in a query.
    signature: signatureSource === 'header' ? signature : signature.replaceAll(' ', '+'),
    timestamp: timestamp ? Number(timestamp) : undefined,
    nonce: nonce || undefined,
    bodyHash: collected.bodyHash,
    repeated: collected.repeated,
  };
}

function missingParameters(collected: Collected, { twoLegged }: ProtocolSettings): string[] {
  const missing: string[] = [];
  if (!collected.consumerKey) missing.push('oauth_consumer_key');
  if (!collected.token && !twoLegged) missing.push('oauth_token');
  if (!collected.signatureMethod) missing.push('oauth_signature_method');
  if (!collected.signature) missing.push('oauth_signature');
  const isPlaintext = collected.signatureMethod === 'PLAINTEXT';
  // A nonce without a timestamp could never be forgotten.
  if (!collected.timestamp && (!isPlaintext || collected.nonce)) missing.push('oauth_timestamp');
  if (!collected.nonce && !isPlaintext) missing.push('oauth_nonce');
  return missing;
}

function parseMethod(
  name: string | undefined,
  request: GuardedRequest,
  { methods }: ProtocolSettings,
  { roots }: Address,
): Method {
  const method = methods.find((each) => each.name === name);
  if (!method) {
    const names = methods.map((each) => each.name).join(', ');
    throw new Refused('signature_method_rejected', `The signature method must be one of: ${names}.`);
  }
  if (method.kind === 'plaintext' && request.scheme !== 'https' && !roots.every((root) => root.secure)) {
    throw new Refused('signature_method_rejected', 'PLAINTEXT needs TLS.');
  }
  return method;
}

function checkLength(name: string, bytes: string, limit: number): void {
  if (bytes.length > limit) throw pastLimit(`The length of ${name} in bytes`, 'keyBytes', limit);
}

export function absent(names: readonly string[]): Refused {
  const parameters = { oauth_parameters_absent: names.join('&') };
  return new Refused('parameter_absent', `The request lacks ${names.join(', ')}.`, { parameters });
}

export function cameTwice(name: string): Refused {
  return rejected(name, 'A protocol parameter came more than once.');
}

export function rejected(name: string, message: string): Refused {
  // The name may be the client's own, so it is cut to fit a header. Its value is never repeated.
  const parameters = { oauth_parameters_rejected: percentEncodeBytes(name.slice(0, 64)) };
  return new Refused('parameter_rejected', message, { parameters });
}
