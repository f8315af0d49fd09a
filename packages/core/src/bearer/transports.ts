import { invalid, kindOf } from '../basics/checks';
import { addReplyHeader, type Attempt } from '../request/attempt';
import type { Authorization, HeaderName } from '../request/authorization';
import type { Body } from '../request/body';
import { pastLimit, type Limits } from '../request/limits';
import { percentDecodeBytes, utf8Text, wireBytes } from '../request/percent';
import type { GuardedRequest } from '../request/request';
import { scanPairs, type ParameterSink } from '../request/scan';
import { malformed } from '../verdict/refused';

export interface TransportSettings {
  fromHeader: boolean;
  fromQuery: boolean;
  fromForm: boolean;
  finders: readonly ((request: GuardedRequest) => unknown)[];
  limits: Pick<Required<Limits>, 'parameters' | 'bearerTokenBytes'>;
}

export const BEARER_HEADER: HeaderName = {
  scheme: 'bearer',
  pattern: /^bearer(?:[ \t]|$)/i,
  length: 'bearer'.length,
};
export const DPOP_HEADER: HeaderName = {
  scheme: 'dpop',
  pattern: /^dpop(?:[ \t]|$)/i,
  length: 'dpop'.length,
};

// Wider than RFC 6750's b64token, since tokens in the field hold `|`, `:` and `!`.
const HEADER_TOKEN = /^[\x21-\x2b\x2d-\x7e]+$/;

/** The request's one token, from the places that are set up (RFC 6750 section 2). */
export function findBearerToken(
  attempt: Attempt,
  bearer: TransportSettings,
  authorization: Authorization | undefined,
  form: Body | undefined,
): string | undefined {
  const header =
    authorization?.scheme === 'bearer' || authorization?.scheme === 'dpop' ? authorization : undefined;
  const tokens = tokensOutsideHeader(attempt.request, bearer, form);
  if (tokens.length > 0) {
    if (!authorization) attempt.scheme = 'bearer';
    // Without an Authorization header, shared caches take the reply for a public one.
    addReplyHeader(attempt, 'cache-control', 'private');
  }
  if (header) tokens.push(header.text.slice(header.start).trim());

  const [token] = tokens;
  if (token === undefined) return undefined;
  if (tokens.length > 1) throw malformed('The request carries more than one access token.');
  const limit = bearer.limits.bearerTokenBytes;
  if (token.length > limit) throw pastLimit("The access token's length", 'bearerTokenBytes', limit);
  if (token === '' || (header && !HEADER_TOKEN.test(token)))
    throw malformed('The access token is empty or malformed.');
  return token;
}

function tokensOutsideHeader(
  request: GuardedRequest,
  bearer: TransportSettings,
  form: Body | undefined,
): string[] {
  const tokens = bearer.fromQuery || bearer.fromForm ? tokenParameters(request, bearer, form) : [];
  for (const find of bearer.finders) {
    const found = find(request);
    if (found == null || found === '') continue;
    if (typeof found === 'string') tokens.push(found);
    // What a query parser makes of `sid=a&sid=b` or `sid[x]=a`: the client's doing.
    else if (typeof found === 'object' && !('then' in found))
      throw malformed('The access token is not one text.');
    else
      invalid(
        `a function in bearerTransports returned ${kindOf(found)}. Return a string or nothing, and no promise.`,
      );
  }
  return tokens;
}

function tokenParameters(
  { method, target }: GuardedRequest,
  { fromQuery, fromForm, limits }: TransportSettings,
  form: Body | undefined,
): string[] {
  const tokens: string[] = [];
  let count = 0;
  const sink: ParameterSink = {
    add(text, nameStart, nameEnd, valueStart, valueEnd, source) {
      if (++count > limits.parameters)
        throw pastLimit('The number of parameters', 'parameters', limits.parameters);
      if (percentDecodeBytes(text.slice(nameStart, nameEnd), true) !== 'access_token') return;
      // Section 2.2: only with a method that gives a body a meaning.
      if (source === 'form' && /^(?:GET|HEAD)$/i.test(method)) return;
      tokens.push(utf8Text(percentDecodeBytes(text.slice(valueStart, valueEnd), true)));
    },
  };
  const bytes = wireBytes(target);
  if (fromQuery && bytes.includes('?')) scanPairs(bytes, bytes.indexOf('?') + 1, 'query', sink);
  if (fromForm && form) scanPairs(form.bytes.toString('latin1'), 0, 'form', sink);
  return tokens;
}
