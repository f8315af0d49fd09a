import { parseAuthorization } from '../http/authorization';
import { bodyKind, toBuffer } from '../http/body';
import {
  decodeParameter,
  parseForm,
  parseHeader,
  parseQuery,
  type RawParameter,
  type Transport,
} from '../http/parameters';
import { headerText, type GuardedRequest } from '../http/request';
import { OAUTH_HEADER } from '../oauth1/protocol';

/** A parameter whose name and value are decoded byte strings. */
export interface Parameter {
  name: string;
  value: string;
  source: Transport;
}

/** A parameter, both decoded and as it was sent. */
export type SentParameter = Parameter & RawParameter;

export function isProtocol({ name }: Parameter): boolean {
  return name.startsWith('oauth_');
}

/**
 * Returns every parameter of a request that holds its body, parsed as the verifier does. The issuer and the tools use
 * it. Throws `Refused` on a malformed header.
 */
export function listParameters(request: GuardedRequest): SentParameter[] {
  const parameters: RawParameter[] = [];
  const authorization = parseAuthorization(headerText(request.headers.authorization), [OAUTH_HEADER]);
  if (authorization) parseHeader(authorization, parameters, Infinity);
  parseQuery(request.target, parameters, Infinity);
  if (request.body != null && bodyKind(request.headers) === 'form')
    parseForm(toBuffer(request.body), parameters, Infinity);
  return parameters.map(({ rawName, rawValue, source }) => ({
    name: decodeParameter(rawName, source),
    value: decodeParameter(rawValue, source),
    source,
    rawName,
    rawValue,
  }));
}
