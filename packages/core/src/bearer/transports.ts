import { invalid, kindOf } from '../basics/checks';
import type { PublicRoots } from '../request/address';
import type { Attempt } from '../request/attempt';
import type { Authorization } from '../request/authorization';
import type { Body } from '../request/body';
import { pastLimit, type Limits } from '../request/limits';
import { percentDecodeBytes, utf8Text, wireBytes } from '../request/percent';
import { headerText, sentMethodOf, type GuardedRequest } from '../request/request';
import { scanPairs, type ParameterSink } from '../request/scan';
import { malformed, Refused } from '../verdict/refused';
import { checkOrigin, cookieValues } from './cookie';
import type { Places } from './transport-settings';

export interface TransportSettings extends Places {
  limits: Pick<Required<Limits>, 'parameters' | 'bearerTokenBytes'>;
  publicRoots: PublicRoots | undefined;
}

// Wider than RFC 6750's b64token, since tokens in the field hold `|`, `:` and `!`.
const HEADER_TOKEN = /^[\x21-\x2b\x2d-\x7e]+$/;

/** The request's one token, from the places that are set up (RFC 6750 section 2), cookies aside. */
export function findBearerToken(
  attempt: Attempt,
  bearer: TransportSettings,
  authorization: Authorization | undefined,
  form: Body | undefined,
): string | undefined {
  const inHeader =
    authorization && authorization.scheme !== 'oauth1'
      ? authorization.text.slice(authorization.start).trim()
      : undefined;
  const tokens = bearer.fromQuery || bearer.fromForm ? tokenParameters(attempt.request, bearer, form) : [];
  if (inHeader !== undefined) tokens.push(inHeader);
  for (const name of bearer.headers)
    if (name !== 'authorization' || !authorization) addNew(tokens, headerText(attempt.headers[name])?.trim());
  for (const find of bearer.finders) addNew(tokens, textOf(find(attempt.request)));

  if (tokens.length === 0) return undefined;
  if (!authorization) takeOutsideHeader(attempt);
  const token = theOnly(tokens, bearer);
  if (inHeader !== undefined && !HEADER_TOKEN.test(token)) throw malformedToken();
  return token;
}

/** Only for a request without other credentials: browsers send stale cookies along with them. */
export function findCookieToken(attempt: Attempt, bearer: TransportSettings): string | undefined {
  const { cookie: header } = attempt.headers;
  if (header === undefined) return undefined;
  const tokens: string[] = [];
  for (const cookie of bearer.cookies) {
    for (const value of cookieValues(header, cookie.name)) {
      takeOutsideHeader(attempt);
      checkOrigin(attempt.request, cookie, bearer.publicRoots);
      addNew(tokens, value);
    }
  }
  return tokens.length === 0 ? undefined : theOnly(tokens, bearer);
}

function takeOutsideHeader(attempt: Attempt): void {
  attempt.scheme = 'bearer';
  // Without an Authorization header, shared caches take the reply for a public one.
  attempt.addReplyHeader('cache-control', 'private');
}

function addNew(tokens: string[], token: string | undefined): void {
  if (token && !tokens.includes(token)) tokens.push(token);
}

function theOnly([token, other]: readonly string[], { limits }: TransportSettings): string {
  if (other !== undefined) throw malformed('The request carries more than one access token.');
  if (!token) throw malformedToken();
  const limit = limits.bearerTokenBytes;
  if (token.length > limit) throw pastLimit("The access token's length", 'bearerTokenBytes', limit);
  return token;
}

function malformedToken(): Refused {
  return new Refused('parameter_rejected', 'The access token is empty or malformed.', {
    reason: 'malformed',
  });
}

function textOf(found: unknown): string | undefined {
  // cookie-parser gives `false` for a signed cookie that was tampered with.
  if (found == null || found === false) return undefined;
  if (typeof found === 'string') return found;
  // What a query parser makes of `sid=a&sid=b` or `sid[x]=a`: the client's doing.
  if (typeof found === 'object' && !('then' in found)) throw malformed('The access token is not one text.');
  return invalid(
    `a function in bearerTransports returned ${kindOf(found)}. Return a string or nothing, and no promise.`,
  );
}

function tokenParameters(
  request: GuardedRequest,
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
      if (source === 'form' && /^(?:GET|HEAD)$/i.test(sentMethodOf(request))) return;
      tokens.push(utf8Text(percentDecodeBytes(text.slice(valueStart, valueEnd), true)));
    },
  };
  const bytes = wireBytes(request.target);
  if (fromQuery && bytes.includes('?')) scanPairs(bytes, bytes.indexOf('?') + 1, 'query', sink);
  if (fromForm && form) scanPairs(form.bytes.toString('latin1'), 0, 'form', sink);
  return tokens;
}
