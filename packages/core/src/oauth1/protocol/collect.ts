import type { Authorization, HeaderName } from '../../request/authorization';
import type { Body } from '../../request/body';
import { pastLimit } from '../../request/limits';
import { percentDecodeBytes, wireBytes } from '../../request/percent';
import type { GuardedRequest } from '../../request/request';
import { scanHeader, scanPairs, type ParameterSink } from '../../request/scan';
import type { Transport } from '../../request/transport';
import { credentialName } from './credential-name';
import { Normalizer } from './normalizer';

/** The credentials among a request's parameters, as decoded byte strings. */
export interface Collected {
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
  /** The parameters as they stand in the signature base string. Only an OAuth 1 request has them. */
  normalized: Buffer | undefined;
}

export const OAUTH_HEADER: HeaderName = {
  scheme: 'oauth1',
  // Some clients join the scheme to the parameters as they join those: with a comma.
  pattern: /^oauth(?:[ \t,]|$)/i,
  length: 'oauth'.length,
};

/** Reads header, query and form, each once. It calls no code of the user's and never waits: see `Normalizer`. */
export function collect(
  request: GuardedRequest,
  authorization: Authorization | undefined,
  form: Body | undefined,
  limit: number,
): Collected {
  const isOurs = authorization?.scheme === 'oauth1';
  const header = isOurs ? wireBytes(authorization.text) : '';
  const target = wireBytes(request.target);
  const queryStart = target.indexOf('?') + 1;
  const fields = form ? form.bytes.toString('latin1') : '';

  const collector = new Collector(header.length + target.length + fields.length, limit);
  if (isOurs) scanHeader(header, authorization.start, collector);
  if (queryStart > 0) scanPairs(target, queryStart, 'query', collector);
  scanPairs(fields, 0, 'form', collector);

  // Not any `oauth_` name: a callback's `oauth_token` and `oauth_verifier` are no credentials.
  if (isOurs || collector.consumerKey !== undefined || collector.signature !== undefined) collector.finish();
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
  normalized: Buffer | undefined;

  private readonly normalizer: Normalizer;
  private extensions: Set<string> | undefined;
  private count = 0;

  constructor(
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
        if (this.extensions?.has(name)) this.repeated = name;
        (this.extensions ??= new Set()).add(name);
    }
  }

  private once(name: string, earlier: string | undefined, value: string): string {
    if (earlier !== undefined) this.repeated = name;
    return value;
  }
}
