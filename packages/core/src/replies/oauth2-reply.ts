import type { Scheme } from '../verdict/principal';
import type { Refused } from '../verdict/refused';
import type { Problem } from '../verdict/verdict';
import { challenge } from './challenge';
import type { Reply, Wording } from './wording';

/** RFC 6750 section 3. Even `minimal` keeps the code and its parameters, since clients act on them. */
export function oauth2Reply(
  problem: Problem,
  refused: Refused,
  scheme: Scheme,
  wording: Wording,
  scopeHint: Record<string, string>,
): Reply {
  const report = {
    error: problem === 'limit_exceeded' ? 'invalid_request' : problem,
    ...(wording.detail === 'minimal' ? {} : { error_description: refused.message }),
    ...(problem === 'invalid_token' && scopeHint),
    ...refused.details.parameters,
  };
  // RFC 9449 section 7.2: the error goes with the scheme that was used, and the other is offered bare.
  const offered = wording.schemes.filter((each) => each !== 'oauth1');
  const used = offered.find((each) => each === scheme) ?? 'dpop';
  const others = offered.filter((each) => each !== used).map((each) => challenge(each, wording));
  const hint = wording.detail === 'debug' && refused.status !== 503 ? refused.details.cause : undefined;
  return {
    challenges: [challenge(used, wording, report), ...others],
    contentType: 'application/json',
    body: JSON.stringify({ ...report, cause: hint }),
  };
}
