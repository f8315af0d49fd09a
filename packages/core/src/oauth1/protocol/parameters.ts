import { parseAuthorization } from '../../request/authorization';
import { toBuffer } from '../../request/body';
import { bodyKind } from '../../request/content-type';
import { percentDecodeBytes, wireBytes } from '../../request/percent';
import { headerText, type GuardedRequest } from '../../request/request';
import { scanHeader, scanPairs, type ParameterSink } from '../../request/scan';
import type { Transport } from '../../request/transport';
import { OAUTH_HEADER } from './collect';

/** Name and value are decoded byte strings. */
export interface Parameter {
  name: string;
  value: string;
  source: Transport;
}

/**
 * Each parameter of a request that holds its body, read by the verifier's own scanners. For the issuer and the
 * tools, which need a list. Throws `Refused` on a malformed header.
 */
export function listParameters(request: GuardedRequest): Parameter[] {
  const parameters: Parameter[] = [];
  const sink: ParameterSink = {
    add(text, nameStart, nameEnd, valueStart, valueEnd, source) {
      const decode = (start: number, end: number): string =>
        percentDecodeBytes(text.slice(start, end), source !== 'header');
      parameters.push({ name: decode(nameStart, nameEnd), value: decode(valueStart, valueEnd), source });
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
