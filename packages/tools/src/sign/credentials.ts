import { randomBytes, type KeyObject } from 'node:crypto';
import type { SignatureMethod } from '@oauth-warden/core';
import {
  checkKeys,
  invalid,
  kindOf,
  parseBoolean,
  parseChoice,
  parseCount,
  parseText,
} from '@oauth-warden/core/internal/checks';
import {
  parseKey,
  SIGNATURE_METHODS,
  TRANSPORTS,
  describeInput,
  type GivenKey,
  type Method,
} from '@oauth-warden/core/internal/tools';
import type { Transport } from '@oauth-warden/core/internal/wire';

/** The credentials and options for `sign`. */
export interface SigningCredentials {
  /** Identifies the consumer (the OAuth 1 client). */
  consumerKey: string;
  /** Required for HMAC and PLAINTEXT. */
  consumerSecret?: string | undefined;
  /** For RSA: PEM, DER, a JWK or a parsed key. */
  privateKey?: GivenKey | undefined;
  /** The token. Omit it for a two-legged request. */
  token?: string | undefined;
  /** The token's secret. Default: empty. */
  tokenSecret?: string | undefined;
  /** Default: HMAC-SHA1, or RSA-SHA1 if `privateKey` is set and `consumerSecret` is not. */
  signatureMethod?: SignatureMethod | undefined;
  /** Where the protocol parameters go. Default: `'header'`. */
  transport?: Transport | undefined;
  /** The `realm` of the Authorization header. It is not signed. */
  realm?: string | undefined;
  /** `oauth_callback`, when asking for temporary credentials. */
  callback?: string | undefined;
  /** `oauth_verifier`, when asking for a token. */
  verifier?: string | undefined;
  /** Whether to add `oauth_body_hash` for a body that is not a form. Default: true unless the body is empty. */
  bodyHash?: boolean | undefined;
  /** `oauth_nonce`. Default: a random value. */
  nonce?: string | undefined;
  /** `oauth_timestamp`, in seconds since 1970. Default: now. */
  timestamp?: number | undefined;
}

/** Validated credentials, with defaults applied. */
export interface Signer {
  method: Method;
  key: { consumerSecret: string; tokenSecret: string } | { privateKey: KeyObject };
  transport: Transport;
  realm: string | undefined;
  bodyHash: boolean | undefined;
  /** The protocol parameters that do not depend on the request. */
  protocol: Record<string, string | undefined>;
}

export const CREDENTIAL_NAMES: readonly (keyof SigningCredentials)[] = [
  'consumerKey',
  'consumerSecret',
  'privateKey',
  'token',
  'tokenSecret',
  'signatureMethod',
  'transport',
  'realm',
  'callback',
  'verifier',
  'bodyHash',
  'nonce',
  'timestamp',
];

/** Validates the credentials and applies the defaults. */
export function readSigner(credentials: SigningCredentials): Signer {
  checkKeys('credentials', credentials, CREDENTIAL_NAMES);
  const { bodyHash, timestamp, privateKey, consumerSecret } = credentials;
  const usual = privateKey !== undefined && consumerSecret === undefined ? 'RSA-SHA1' : 'HMAC-SHA1';
  const name = parseChoice('signatureMethod', credentials.signatureMethod, METHOD_NAMES, usual);
  const method = SIGNATURE_METHODS[METHOD_NAMES.indexOf(name)] as Method;
  return {
    method,
    key: method.kind === 'rsa' ? parsePrivateKey(credentials) : parseSecrets(credentials),
    transport: parseChoice('transport', credentials.transport, TRANSPORTS, 'header'),
    realm: parseRealm(credentials.realm),
    bodyHash: bodyHash === undefined ? undefined : parseBoolean('bodyHash', bodyHash, false),
    protocol: {
      oauth_consumer_key: parseText('consumerKey', credentials.consumerKey, "'printer'"),
      oauth_token: parseOptionalText('token', credentials.token),
      oauth_signature_method: method.name,
      oauth_timestamp: String(parseCount('timestamp', timestamp, Math.floor(Date.now() / 1000), 0)),
      oauth_nonce: parseOptionalText('nonce', credentials.nonce) ?? randomBytes(12).toString('hex'),
      oauth_version: '1.0',
      oauth_callback: parseOptionalText('callback', credentials.callback),
      oauth_verifier: parseOptionalText('verifier', credentials.verifier),
    },
  };
}

/** Throws unless the option is a string or `undefined`. */
export function parseOptionalText(name: string, value: unknown): string | undefined {
  if (value === undefined || typeof value === 'string') return value;
  return invalid(`${name} is ${kindOf(value)}. Pass a string, or leave it out.`);
}

export const METHOD_NAMES = SIGNATURE_METHODS.map(({ name }) => name);

function parseSecrets({ consumerSecret, tokenSecret }: SigningCredentials): Signer['key'] {
  return {
    consumerSecret:
      parseOptionalText('consumerSecret', consumerSecret) ??
      invalid("consumerSecret is missing. Pass the consumer's secret, or privateKey and an RSA method."),
    tokenSecret: parseOptionalText('tokenSecret', tokenSecret) ?? '',
  };
}

function parsePrivateKey({ privateKey }: SigningCredentials): Signer['key'] {
  const reading = parseKey(privateKey);
  const key = reading.keys.find((each) => each.type === 'private' && each.asymmetricKeyType === 'rsa');
  if (key) return { privateKey: key };
  return invalid(`an RSA method needs privateKey: a private RSA key. It is ${describeInput(reading)}.`);
}

function parseRealm(option: unknown): string | undefined {
  const realm = parseOptionalText('realm', option);
  if (/[^\x20-\x7e]/.test(realm ?? '')) invalid('realm goes into a header. Use printable ASCII only.');
  return realm;
}
