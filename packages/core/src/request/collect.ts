import type { Attempt } from '../attempt';
import { Normalizer } from '../oauth1/normalizer';
import type { Transport } from '../options';
import { pastLimit } from '../refusal/refused';
import type { Authorization } from './authorization';
import type { Body } from './body';
import { credentialName } from './credential-name';
import { percentDecodeBytes, wireBytes } from './percent';
import { scanHeader, scanPairs, type ParameterSink } from './scan';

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
  accessTokens: { value: string; source: Transport }[] | undefined;
  /** The parameters as they stand in the signature base string. Only an OAuth 1 request has them. */
  normalized: Buffer | undefined;
}

/** Reads header, query and form, each once. It calls no code of the user's and never waits: see `Normalizer`. */
export function collect(
  attempt: Attempt,
  authorization: Authorization | undefined,
  form: Body | undefined,
): Collected {
  const { settings, request } = attempt;
  const header = authorization?.scheme === 'oauth1' ? authorization : undefined;
  const target = settings.oauth1 || settings.bearer?.fromQuery ? wireBytes(request.target) : '';
  const queryStart = target.indexOf('?') + 1;
  const fields = form ? form.bytes.toString('latin1') : '';

  const collector = new Collector(
    (header?.text.length ?? 0) + target.length + fields.length,
    settings.limits.parameters,
  );
  if (header) scanHeader(header.text, header.start, collector);
  if (queryStart > 0) scanPairs(target, queryStart, 'query', collector);
  scanPairs(fields, 0, 'form', collector);

  // Not any `oauth_` name: a callback's `oauth_token` and `oauth_verifier` are no credentials.
  if (header || collector.consumerKey !== undefined || collector.signature !== undefined) collector.finish();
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
  accessTokens: Collected['accessTokens'];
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
      case 'access_token':
        (this.accessTokens ??= []).push({ value, source });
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
