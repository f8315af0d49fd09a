import { percentEncode } from '@oauth-warden/core/internal/wire';
import { valueOf, type Call } from '../http/call';
import { Refusal } from '../http/refusal';
import { formReply, type IssuerReply } from '../http/reply';
import type { Consumer, Flow } from '../store/consumer';

export const notAccepted = (problem: string, message: string): Refusal => new Refusal(401, problem, message);

export function absent(name: string): Refusal {
  return new Refusal(400, 'parameter_absent', `The request lacks ${name}.`, {
    fields: { oauth_parameters_absent: name },
  });
}

export function rejected(name: string, message: string): Refusal {
  return new Refusal(400, 'parameter_rejected', message, { fields: { oauth_parameters_rejected: name } });
}

export function required(call: Call, name: string): string {
  const value = valueOf(call, name);
  if (value === undefined) throw absent(name);
  return value;
}

export function checkFlow({ flows }: Consumer, flow: Flow): void {
  if (!flows.includes(flow))
    throw new Refusal(403, 'permission_denied', `This consumer is not registered for the flow ${flow}.`);
}

/** In the words of the Problem Reporting extension, as the guard's refusals are. */
export function wordForOAuth1(realm: string, { status, problem, message, details }: Refusal): IssuerReply {
  const listed = problem === 'invalid_request' ? 'parameter_rejected' : problem;
  const report = {
    ...(status !== 503 && { oauth_problem: listed }),
    ...details.fields,
    oauth_problem_advice: message,
  };
  const members = Object.entries(report).map(([name, value]) => `${name}="${percentEncode(value)}"`);
  const challenge = [`OAuth realm="${realm}"`, ...members].join(', ');
  return formReply(report, status, {
    ...(status !== 503 && { 'www-authenticate': challenge }),
    ...details.headers,
  });
}
