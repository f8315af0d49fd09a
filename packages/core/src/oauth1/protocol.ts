import type { Address } from '../http/address';
import type { Authorization, HeaderName } from '../http/authorization';
import type { Body } from '../http/body';
import {
  decodeParameter,
  parseForm,
  parseHeader,
  parseQuery,
  type RawParameter,
  type Transport,
} from '../http/parameters';
import { percentEncodeBytes, utf8Text } from '../http/percent';
import { pastLimit, type GuardedRequest } from '../http/request';
import { Refused } from '../verdict';

/** A value of `oauth_signature_method`. */
export type SignatureMethod =
  'HMAC-SHA1' | 'HMAC-SHA256' | 'HMAC-SHA512' | 'RSA-SHA1' | 'RSA-SHA256' | 'RSA-SHA512' | 'PLAINTEXT';

export interface Method {
  name: SignatureMethod;
  kind: 'hmac' | 'rsa' | 'plaintext';
  /** The hash for the signature and for `oauth_body_hash`. */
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

export const OAUTH_HEADER: HeaderName = {
  scheme: 'oauth1',
  // Some clients put a comma between the scheme and the first parameter.
  pattern: /^oauth(?:[ \t,]|$)/i,
  length: 'oauth'.length,
};

/** The protocol parameters of a well-formed request (RFC 5849 section 3.1). */
export interface Protocol {
  consumerKey: string;
  /** Empty in a two-legged request. */
  token: string;
  method: Method;
  signature: string;
  /** Only PLAINTEXT may leave out the timestamp and the nonce. */
  timestamp: number | undefined;
  nonce: string | undefined;
  bodyHash: string | undefined;
  /** A parameter that came twice with the same value. Only `tolerate` can let such a request in. */
  repeated: string | undefined;
  /** Every parameter that the signature covers. */
  signed: readonly RawParameter[];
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
const LIMITED = ['oauth_consumer_key', 'oauth_token', 'oauth_nonce'];
// The longest name that marks a request as signed, with each character escaped.
const LONGEST_MARK = 3 * 'oauth_consumer_key'.length;

/** Returns all parameters of the header, query and form, or `undefined` if the request is not signed. */
export function findParameters(
  authorization: Authorization | undefined,
  target: string,
  form: Body | undefined,
  limit: number,
): RawParameter[] | undefined {
  const parameters: RawParameter[] = [];
  const hasHeader = authorization?.scheme === 'oauth1';
  if (hasHeader) parseHeader(authorization, parameters, limit);
  parseQuery(target, parameters, limit);
  if (form) parseForm(form.bytes, parameters, limit);
  return hasHeader || parameters.some(marksAsSigned) ? parameters : undefined;
}

/** Not every `oauth_` name does: a callback's `oauth_token` and `oauth_verifier` are not credentials. */
function marksAsSigned(parameter: RawParameter): boolean {
  const name = parameter.rawName.length <= LONGEST_MARK && protocolName(parameter);
  return name === 'oauth_consumer_key' || name === 'oauth_signature';
}

/** Returns the decoded name if it starts with `oauth_`. */
function protocolName({ rawName, source }: RawParameter): string | undefined {
  if (rawName[0] !== 'o' && rawName[0] !== '%') return undefined;
  const name = decodeParameter(rawName, source);
  return name.startsWith('oauth_') ? name : undefined;
}

/** Refuses a request whose protocol parameters are missing, repeated or malformed. */
export function parseProtocol(parameters: readonly RawParameter[], settings: ProtocolSettings): Protocol {
  const { values, signed, signatureSource, repeated } = collect(parameters);
  const version = values.get('oauth_version');
  if (version !== undefined && !VERSION.test(version)) {
    const parameters = { oauth_acceptable_versions: '1.0-1.0' };
    throw new Refused('version_rejected', 'oauth_version must be 1.0, or be left out.', { parameters });
  }
  checkNoneIsMissing(values, settings);
  if (!signatureSource || !settings.transports.includes(signatureSource))
    throw rejected('oauth_signature', `The signature may stand only in: ${settings.transports.join(', ')}.`);

  const timestamp = values.get('oauth_timestamp');
  if (timestamp && !TIMESTAMP.test(timestamp))
    throw rejected('oauth_timestamp', 'oauth_timestamp must be a whole number of seconds.');
  for (const name of LIMITED) {
    if ((values.get(name) ?? '').length > settings.keyBytes)
      throw pastLimit(`The length of ${name} in bytes`, 'keyBytes', settings.keyBytes);
  }

  const signature = values.get('oauth_signature') ?? '';
  return {
    consumerKey: utf8Text(values.get('oauth_consumer_key') ?? ''),
    token: utf8Text(values.get('oauth_token') ?? ''),
    method: findMethod(values.get('oauth_signature_method'), settings),
    // Base64 has no spaces, so any are pluses that the client left unencoded in a query or form.
    signature: signatureSource === 'header' ? signature : signature.replaceAll(' ', '+'),
    timestamp: timestamp ? Number(timestamp) : undefined,
    nonce: values.get('oauth_nonce') || undefined,
    bodyHash: values.get('oauth_body_hash'),
    repeated,
    signed,
  };
}

interface Collected extends Pick<Protocol, 'signed' | 'repeated'> {
  /** The `oauth_` parameters, as decoded byte strings. */
  values: ReadonlyMap<string, string>;
  signatureSource: Transport | undefined;
}

function collect(parameters: readonly RawParameter[]): Collected {
  const values = new Map<string, string>();
  const signed: RawParameter[] = [];
  let signatureSource: Transport | undefined;
  let repeated: string | undefined;
  for (const parameter of parameters) {
    const name = protocolName(parameter);
    if (name === 'oauth_signature') signatureSource = parameter.source;
    else signed.push(parameter);
    if (name === undefined) continue;

    const value = decodeParameter(parameter.rawValue, parameter.source);
    const earlier = values.get(name);
    if (earlier === undefined) values.set(name, value);
    else if (earlier === value && name !== 'oauth_signature') repeated = name;
    else throw cameTwice(name);
  }
  return { values, signed, signatureSource, repeated };
}

function checkNoneIsMissing(values: Collected['values'], { twoLegged }: ProtocolSettings): void {
  const required = ['oauth_consumer_key'];
  if (!twoLegged) required.push('oauth_token');
  required.push('oauth_signature_method', 'oauth_signature');
  // PLAINTEXT may leave out both, but a nonce without a timestamp could never be forgotten.
  if (values.get('oauth_signature_method') !== 'PLAINTEXT' || values.get('oauth_nonce'))
    required.push('oauth_timestamp', 'oauth_nonce');
  const missing = required.filter((name) => !values.get(name));
  if (missing.length > 0) throw absent(missing);
}

function findMethod(name: string | undefined, { methods }: ProtocolSettings): Method {
  for (const method of methods) if (method.name === name) return method;
  const names = methods.map((each) => each.name).join(', ');
  throw new Refused('signature_method_rejected', `The signature method must be one of: ${names}.`);
}

/** A PLAINTEXT signature is the secrets themselves. */
export function checkPlaintextUsesTls(
  { method }: Protocol,
  { scheme }: GuardedRequest,
  { roots }: Address,
): void {
  if (method.kind === 'plaintext' && scheme !== 'https' && !roots.every((root) => root.secure))
    throw new Refused('signature_method_rejected', 'PLAINTEXT needs TLS.');
}

export function absent(names: readonly string[]): Refused {
  const parameters = { oauth_parameters_absent: names.join('&') };
  return new Refused('parameter_absent', `The request lacks ${names.join(', ')}.`, { parameters });
}

export function cameTwice(name: string): Refused {
  return rejected(name, 'A protocol parameter came more than once.');
}

export function rejected(name: string, message: string): Refused {
  // The client chooses the name, so it is cut to fit a header. The parameter's value is never quoted.
  const parameters = { oauth_parameters_rejected: percentEncodeBytes(name.slice(0, 64)) };
  return new Refused('parameter_rejected', message, { parameters });
}
