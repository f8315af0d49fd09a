import type { Attempt } from '../request/attempt';
import type { Scheme } from '../verdict/principal';
import type { Refused } from '../verdict/refused';
import type { Problem, Refusal } from '../verdict/verdict';
import { challenge } from './challenge';
import { oauth1Reply } from './oauth1-reply';
import { oauth2Reply } from './oauth2-reply';
import type { Reply, Wording } from './wording';

/** What the route takes. */
export interface Offer {
  schemes: readonly Scheme[];
  scopes: readonly string[];
  anyScope: readonly string[] | undefined;
}

/** Words a refusal in the scheme that the client speaks. */
export function refusalOf(refused: Refused, attempt: Attempt, offer: Offer, wording: Wording): Refusal {
  const { status, message, details } = refused;
  const problem = problemIn(attempt.scheme, refused.problem);
  const { challenges, contentType, body } = replyTo(problem, refused, attempt.scheme, offer, wording);

  const headers: Record<string, string> = { ...attempt.replyHeaders, 'cache-control': 'no-store' };
  if (status === 503) headers['retry-after'] = '1';
  else headers['www-authenticate'] = challenges.join(', ');
  if (body !== '') headers['content-type'] = contentType;

  const refusal: Refusal = { ok: false, status, problem, headers, body, message };
  if (details.cause !== undefined) refusal.cause = details.cause;
  if (details.reason !== undefined) refusal.reason = details.reason;
  return refusal;
}

function problemIn(scheme: Scheme, problem: Problem): Problem {
  return scheme !== 'oauth1' && problem === 'parameter_rejected' ? 'invalid_request' : problem;
}

function replyTo(problem: Problem, refused: Refused, scheme: Scheme, offer: Offer, wording: Wording): Reply {
  if (problem === 'credentials_absent') {
    return {
      // RFC 6750 section 3.1: no error code for a client that did not try.
      challenges: offer.schemes.map((each) =>
        challenge(each, wording, each === 'oauth1' ? {} : scopeHint(offer, wording)),
      ),
      contentType: 'text/plain; charset=utf-8',
      body: wording.detail === 'minimal' ? '' : refused.message,
    };
  }
  return scheme === 'oauth1'
    ? oauth1Reply(refused, wording)
    : oauth2Reply(problem, refused, scheme, wording, scopeHint(offer, wording));
}

/** A client that discovers its way, as MCP clients do, asks for the scopes that a 401 names. */
function scopeHint({ scopes, anyScope = [] }: Offer, wording: Wording): Record<string, string> {
  if (wording.resourceMetadataUrl === undefined) return {};
  const scope = [...new Set([...scopes, ...anyScope])].join(' ');
  return scope === '' ? {} : { scope };
}
