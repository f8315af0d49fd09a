import { memoryReplayStore, type ConsumerRecord, type GuardedRequest } from '@oauth-warden/core';
import type { RequestReader } from '@oauth-warden/core/internal/adapters';
import { givenBody, PLAIN_READER, verifierWith } from '@oauth-warden/core/internal/issuer';
import { bodyKind, percentEncode } from '@oauth-warden/core/internal/wire';
import { signingKeysOf } from '../consumers/secrets';
import { scopesFor, TOO_MANY_SCOPES } from '../grants/live-grant';
import { askedScopes, valueOf, type BodySource, type Call } from '../http/call';
import { formReply, Refusal, type IssuerReply } from '../http/reply';
import { speaksOAuth1, type Consumer, type Flow } from '../store/consumer';
import type { StoredConsumer } from '../store/records';
import type { StoredSecret } from '../store/secrets';
import type { Kept, Slot } from '../store/slot';
import type { OAuth1Context } from './settings';

type Tokens = (token: string) => Slot<Kept & { consumerKey: string; secret: StoredSecret }>;

/** Runs only after the signature has matched and the nonce is claimed. */
type SignedStep = (settings: OAuth1Context, call: Call, signer: StoredConsumer) => Promise<IssuerReply>;

const READER: RequestReader<GuardedRequest & { source: BodySource }> = {
  ...PLAIN_READER,
  // A form must be the same bytes that the steps read. Of another body, the framework may have kept only a digest.
  readBody: ({ body, source }, limit, headers) =>
    bodyKind(headers) === 'form' ? givenBody(body, limit) : source.readBody(limit),
  keptDigest: ({ source }, algorithm) => source.keptDigest?.(algorithm),
};

/** Returns a function that puts a step behind core's verifier. The step accepts the tokens of one table, or none. */
export function createSigned(
  settings: OAuth1Context,
): (step: SignedStep, tokens?: Tokens) => (call: Call) => Promise<IssuerReply> {
  const { signing, records, sealer, realm, now, publicRoots, replayStore = memoryReplayStore() } = settings;
  const publicUrl = publicRoots && ((request: GuardedRequest) => publicRoots(request).map(({ url }) => url));

  async function findConsumer(key: string): Promise<ConsumerRecord<unknown, StoredConsumer> | undefined> {
    const stored = await records.consumer(key).read();
    if (!stored || !speaksOAuth1(stored.consumer)) return undefined;
    return { ...signingKeysOf(settings, stored), data: stored };
  }

  // This lookup only finds the token's secret. The step checks the token's state and expiry itself, atomically.
  const tokenFinder = (tokens: Tokens) => async (token: string) => {
    const slot = tokens(token);
    const stored = await slot.read();
    return stored && { consumerKey: stored.consumerKey, secret: sealer.open(stored.secret, slot.key) };
  };

  return (step, tokens) => {
    const oauth1 = { ...signing, findConsumer, findToken: tokens && tokenFinder(tokens) };
    const verify = verifierWith({ realm, now, publicUrl, replayStore, oauth1 }, READER);
    return async (call) => {
      const verdict = await verify({ ...call.request, source: call.source });
      if (!verdict.ok) return { status: verdict.status, headers: verdict.headers, body: verdict.body };
      return step(settings, call, verdict.principal?.consumer?.data as StoredConsumer);
    };
  };
}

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

/** Returns the scopes that the request asks for. Refuses any that the consumer is not registered for. */
export function requestedScopes(settings: OAuth1Context, call: Call, consumer: Consumer): string[] {
  const scopes = scopesFor(settings, consumer, askedScopes(call));
  if (!scopes) throw rejected('scope', TOO_MANY_SCOPES);
  return scopes;
}

export function checkFlow({ flows }: Consumer, flow: Flow): void {
  if (!flows.includes(flow))
    throw new Refusal(403, 'permission_denied', `This consumer is not registered for the flow ${flow}.`);
}

/** Formats a refusal by the Problem Reporting extension, as the guard does. */
export function formatForOAuth1(realm: string, { status, problem, message, details }: Refusal): IssuerReply {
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
