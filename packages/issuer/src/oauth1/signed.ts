import {
  memoryReplayStore,
  type ConsumerRecord,
  type GuardedRequest,
  type ReplayStore,
} from '@oauth-warden/core';
import { createGate, type Host } from '@oauth-warden/core/internal/hosts';
import { GIVEN } from '@oauth-warden/core/internal/issuer';
import { bodyKind } from '@oauth-warden/core/internal/wire';
import { signingKeysOf } from '../consumers/consumer-secrets';
import type { Call } from '../http/call';
import type { IssuerReply } from '../http/reply';
import type { HttpSettings } from '../http/settings';
import { speaksOAuth1 } from '../store/consumer';
import type { StoredConsumer } from '../store/records';
import type { StoredSecret } from '../store/sealing';
import type { StoreSettings } from '../store/settings';
import type { Kept, Slot } from '../store/slot';
import type { OAuth1Settings } from './settings';

export interface SigningSettings extends StoreSettings, HttpSettings {
  replayStore: ReplayStore | undefined;
}

type Tokens = (token: string) => Slot<Kept & { consumerKey: string; secret: StoredSecret }>;

/** Runs only once the signature holds and the nonce is claimed. */
export type SignedStep = (call: Call, signer: StoredConsumer) => Promise<IssuerReply>;

/** Puts a step behind core's verifier. It takes the tokens of one table only, or without `tokens` none at all. */
export type Signed = (tokens: Tokens | undefined, step: SignedStep) => (call: Call) => Promise<IssuerReply>;

const CALLS: Host<Call> = {
  identity: (call) => call,
  describe: ({ request }) => request as GuardedRequest<never>,
  // A form must be the very bytes that the steps read. Of another body, the host may have kept only a digest.
  connect: ({ request, connection }) => (bodyKind(request.headers) === 'form' ? GIVEN : connection),
};

export function createSigned(settings: SigningSettings, { signing }: OAuth1Settings): Signed {
  const { records, sealer, realm, now, publicRoots, replayStore = memoryReplayStore() } = settings;
  const publicUrl = publicRoots && ((request: GuardedRequest) => publicRoots(request).map(({ url }) => url));

  async function findConsumer(key: string): Promise<ConsumerRecord<unknown, StoredConsumer> | undefined> {
    const stored = await records.consumer(key).read();
    if (!stored || !speaksOAuth1(stored.consumer)) return undefined;
    return { ...signingKeysOf(settings, stored), data: stored };
  }

  // Only whether the token signed: its state and expiry are the step's to judge, atomically.
  const tokenFinder = (tokens: Tokens) => async (token: string) => {
    const slot = tokens(token);
    const stored = await slot.read();
    return stored && { consumerKey: stored.consumerKey, secret: sealer.open(stored.secret, slot.key) };
  };

  return (tokens, step) => {
    const oauth1 = { ...signing, findConsumer, findToken: tokens && tokenFinder(tokens) };
    const verify = createGate({ realm, now, publicUrl, replayStore, oauth1 }, CALLS).checkFor();
    return async (call) => {
      const verdict = await verify(call);
      if (!verdict.ok) return { status: verdict.status, headers: verdict.headers, body: verdict.body };
      return step(call, verdict.principal?.consumer?.data as StoredConsumer);
    };
  };
}
