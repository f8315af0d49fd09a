import type { Authorization, HeaderName } from '../http/authorization';
import { EMPTY_BODY, type Body } from '../http/body';
import { pastLimit } from '../http/limits';
import { scanHeader, scanQueryAndForm, type ParameterSink, type Transport } from '../http/parameters';
import { percentDecodeBytes, wireBytes } from '../http/percent';
import type { GuardedRequest } from '../http/request';
import { Normalizer } from './normalizer';

/** The credentials among a request's parameters, as decoded byte strings. */
export interface Collected {
  /** The Authorization header as it was read, if it is of OAuth 1. */
  header: string;
  consumerKey: string | undefined;
  token: string | undefined;
  signatureMethod: string | undefined;
  signature: string | undefined;
  signatureSource: Transport | undefined;
  timestamp: string | undefined;
  nonce: string | undefined;
  version: string | undefined;
  bodyHash: string | undefined;
  /** The name of an `oauth_` parameter that came more than once. */
  repeated: string | undefined;
  /** The same, where its values differ or it is the signature. No tolerance takes that. */
  conflicting: string | undefined;
  /** The parameters as they stand in the signature base string. */
  normalized: Buffer;
}

export const OAUTH_HEADER: HeaderName = {
  scheme: 'oauth1',
  // Some clients join the scheme to the parameters as they join those: with a comma.
  pattern: /^oauth(?:[ \t,]|$)/i,
  length: 'oauth'.length,
};

/** Answers nothing unless the request is of OAuth 1. It calls no code of the user's and never waits: see `Normalizer`. */
export function collect(
  request: GuardedRequest,
  authorization: Authorization | undefined,
  form: Body | undefined,
  limit: number,
): Collected | undefined {
  const isOurs = authorization?.scheme === 'oauth1';
  const header = isOurs ? wireBytes(authorization.text) : '';
  const target = wireBytes(request.target);
  const fields = form ? form.bytes.toString('latin1') : '';
  if (!isOurs && !isSigned(target, fields, limit)) return undefined;

  const collector = new Collector(header, header.length + target.length + fields.length, limit);
  if (isOurs) scanHeader(header, authorization.start, collector);
  scanQueryAndForm(target, fields, collector);
  collector.finish();
  return collector;
}

class Collector implements Collected, ParameterSink {
  consumerKey: string | undefined;
  token: string | undefined;
  signatureMethod: string | undefined;
  signature: string | undefined;
  signatureSource: Transport | undefined;
  timestamp: string | undefined;
  nonce: string | undefined;
  version: string | undefined;
  bodyHash: string | undefined;
  repeated: string | undefined;
  conflicting: string | undefined;
  normalized: Buffer = EMPTY_BODY.bytes;

  private readonly normalizer: Normalizer;
  private extensions: Map<string, string> | undefined;
  private count = 0;

  constructor(
    readonly header: string,
    inputLength: number,
    private readonly limit: number,
  ) {
    this.normalizer = new Normalizer(inputLength);
  }

  add(
    text: string,
    nameStart: number,
    nameEnd: number,
    valueStart: number,
    valueEnd: number,
    source: Transport,
  ): void {
    if (++this.count > this.limit) throw pastLimit('The number of parameters', 'parameters', this.limit);
    const plusIsSpace = source !== 'header';
    const name = credentialName(text, nameStart, nameEnd, plusIsSpace);
    if (name !== undefined) {
      this.keep(name, percentDecodeBytes(text.slice(valueStart, valueEnd), plusIsSpace), source);
      if (name === 'oauth_signature') return;
    }
    this.normalizer.add(text, nameStart, nameEnd, valueStart, valueEnd, plusIsSpace);
  }

  finish(): void {
    this.normalized = this.normalizer.finish();
  }

  private keep(name: string, value: string, source: Transport): void {
    switch (name) {
      case 'oauth_consumer_key':
        this.consumerKey = this.once(name, this.consumerKey, value);
        break;
      case 'oauth_token':
        this.token = this.once(name, this.token, value);
        break;
      case 'oauth_signature_method':
        this.signatureMethod = this.once(name, this.signatureMethod, value);
        break;
      case 'oauth_signature':
        this.signature = this.once(name, this.signature, value);
        if (this.signatureSource) this.conflicting = name;
        this.signatureSource = source;
        break;
      case 'oauth_timestamp':
        this.timestamp = this.once(name, this.timestamp, value);
        break;
      case 'oauth_nonce':
        this.nonce = this.once(name, this.nonce, value);
        break;
      case 'oauth_version':
        this.version = this.once(name, this.version, value);
        break;
      case 'oauth_body_hash':
        this.bodyHash = this.once(name, this.bodyHash, value);
        break;
      default:
        this.extensions ??= new Map();
        this.extensions.set(name, this.once(name, this.extensions.get(name), value));
    }
  }

  private once(name: string, earlier: string | undefined, value: string): string {
    if (earlier === undefined) return value;
    this.repeated = name;
    if (earlier !== value) this.conflicting = name;
    return value;
  }
}

// Matched in place: cutting a name out and comparing the cut costs several times as much.
const USUAL = [
  'oauth_consumer_key',
  'oauth_token',
  'oauth_signature_method',
  'oauth_signature',
  'oauth_timestamp',
  'oauth_nonce',
  'oauth_version',
].map((name) => ({ name, length: name.length, pattern: new RegExp(name, 'y') }));

/** The decoded name between the offsets, if it starts with `oauth_`. */
export function credentialName(
  text: string,
  start: number,
  end: number,
  plusIsSpace: boolean,
): string | undefined {
  const first = text.charCodeAt(start);
  // Neither `o` nor an escape.
  if (first !== 0x6f && first !== 0x25) return undefined;
  for (const { name, length, pattern } of USUAL) {
    if (length !== end - start) continue;
    pattern.lastIndex = start;
    if (pattern.test(text)) return name;
  }
  const name = percentDecodeBytes(text.slice(start, end), plusIsSpace);
  return name.startsWith('oauth_') ? name : undefined;
}

// With each character escaped.
const LONGEST_NAME = 3 * 'oauth_consumer_key'.length;

/** Looks at names alone, so that a form which is not signed is never encoded for a base string. */
export function isSigned(target: string, fields: string, limit: number): boolean {
  // The usual spelling, which saves a signed form the scan below.
  if (fields.includes('&oauth_signature=')) return true;
  let count = 0;
  let isFound = false;
  scanQueryAndForm(target, fields, {
    add(text, nameStart, nameEnd) {
      if (++count > limit) throw pastLimit('The number of parameters', 'parameters', limit);
      if (isFound || nameEnd - nameStart > LONGEST_NAME) return;
      const name = credentialName(text, nameStart, nameEnd, true);
      // Not any `oauth_` name: a callback's `oauth_token` and `oauth_verifier` are no credentials.
      isFound = name === 'oauth_consumer_key' || name === 'oauth_signature';
    },
  });
  return isFound;
}
