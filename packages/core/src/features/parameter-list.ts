import { parseAuthorization } from '../http/authorization';
import { bodyKind, toBuffer } from '../http/body';
import { scanHeader, scanPairs, type ParameterSink, type Transport } from '../http/parameters';
import { percentDecodeBytes, wireBytes } from '../http/percent';
import { headerText, type GuardedRequest } from '../http/request';
import { OAUTH_HEADER } from '../oauth1/parameters';

/** Name and value are decoded byte strings. */
export interface Parameter {
  name: string;
  value: string;
  source: Transport;
}

/** A parameter with its text as it stood on the wire. */
export interface SentParameter extends Parameter {
  rawName: string;
  rawValue: string;
}

export function isProtocol({ name }: Parameter): boolean {
  return name.startsWith('oauth_');
}

/**
 * Each parameter of a request that holds its body, read by the verifier's own scanners. For the issuer and the
 * tools, which need a list. Throws `Refused` on a malformed header.
 */
export function listParameters(request: GuardedRequest): SentParameter[] {
  const parameters: SentParameter[] = [];
  const sink: ParameterSink = {
    add(text, nameStart, nameEnd, valueStart, valueEnd, source) {
      const [rawName, rawValue] = [text.slice(nameStart, nameEnd), text.slice(valueStart, valueEnd)];
      const decode = (raw: string): string => percentDecodeBytes(raw, source !== 'header');
      parameters.push({ name: decode(rawName), value: decode(rawValue), source, rawName, rawValue });
    },
  };
  const authorization = parseAuthorization(wireBytes(headerText(request.headers.authorization) ?? ''), [
    OAUTH_HEADER,
  ]);
  if (authorization) scanHeader(authorization.text, authorization.start, sink);
  const target = wireBytes(request.target);
  if (target.includes('?')) scanPairs(target, target.indexOf('?') + 1, 'query', sink);
  if (request.body != null && bodyKind(request.headers) === 'form') {
    scanPairs(toBuffer(request.body).toString('latin1'), 0, 'form', sink);
  }
  return parameters;
}
