import { addReplyHeader, type Attempt } from '../attempt';
import { malformed, pastLimit } from '../refusal/refused';
import type { Authorization } from '../request/authorization';
import type { Collected } from '../request/collect';
import { utf8Text } from '../request/percent';
import { invalid, kindOf } from '../setup/checks';
import type { BearerSettings } from './settings';

// Wider than RFC 6750's b64token, since tokens in the field hold `|`, `:` and `!`.
const HEADER_TOKEN = /^[\x21-\x2b\x2d-\x7e]+$/;

/** The request's one token, from the places that are set up (RFC 6750 section 2). */
export function findBearerToken(
  attempt: Attempt,
  bearer: BearerSettings,
  authorization: Authorization | undefined,
  collected: Collected,
): string | undefined {
  const header = authorization?.scheme === 'oauth1' ? undefined : authorization;
  const tokens = tokensOutsideHeader(attempt, bearer, collected);
  if (tokens.length > 0) {
    if (!authorization) attempt.scheme = 'bearer';
    // Without an Authorization header, shared caches take the reply for a public one.
    addReplyHeader(attempt, 'cache-control', 'private');
  }
  if (header) tokens.push(header.text.slice(header.start).trim());

  const [token] = tokens;
  if (token === undefined) return undefined;
  if (tokens.length > 1) throw malformed('The request carries more than one access token.');
  const limit = attempt.settings.limits.bearerTokenBytes;
  if (token.length > limit) throw pastLimit("The access token's length", 'bearerTokenBytes', limit);
  if (token === '' || (header && !HEADER_TOKEN.test(token)))
    throw malformed('The access token is empty or malformed.');
  return token;
}

function tokensOutsideHeader({ request }: Attempt, bearer: BearerSettings, collected: Collected): string[] {
  const tokens: string[] = [];
  for (const { value, source } of collected.accessTokens ?? []) {
    if (source === 'query' && bearer.fromQuery) tokens.push(utf8Text(value));
    // Section 2.2: only with a method that gives a body a meaning.
    if (source === 'form' && bearer.fromForm && !/^(?:GET|HEAD)$/i.test(request.method))
      tokens.push(utf8Text(value));
  }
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
