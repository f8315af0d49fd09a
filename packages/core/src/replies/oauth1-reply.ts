import { FORM_TYPE } from '../request/content-type';
import { percentEncode } from '../request/percent';
import type { Refused } from '../verdict/refused';
import type { Problem } from '../verdict/verdict';
import { challenge } from './challenge';
import type { Reply, Wording } from './wording';

// Our problems that the Problem Reporting extension does not list, with the nearest that it does.
const ON_THE_WIRE: Partial<Record<Problem, Problem | null>> = {
  body_hash_invalid: 'signature_invalid',
  limit_exceeded: 'parameter_rejected',
  temporarily_unavailable: null,
};

export function oauth1Reply({ problem, message, details }: Refused, wording: Wording): Reply {
  if (wording.detail === 'minimal') {
    return { challenges: [challenge('oauth1', wording)], contentType: FORM_TYPE, body: '' };
  }
  const nearest = ON_THE_WIRE[problem];
  const report = {
    ...(nearest === null ? {} : { oauth_problem: nearest ?? problem }),
    ...details.parameters,
    oauth_problem_advice: message,
  };
  return {
    challenges: [challenge('oauth1', wording, Object.fromEntries(encoded(report)))],
    contentType: FORM_TYPE,
    body: encoded({ ...report, ...details.debug })
      .map((pair) => pair.join('='))
      .join('&'),
  };
}

function encoded(members: Record<string, string>): [string, string][] {
  return Object.entries(members).map(([name, value]) => [name, percentEncode(value)]);
}
