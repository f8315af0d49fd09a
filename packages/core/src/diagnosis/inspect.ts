import type { Attempt } from '../attempt';
import { checkFormIsReadable } from '../oauth1/body';
import { SIGNATURE_METHODS } from '../oauth1/methods';
import { readProtocol, type Protocol } from '../oauth1/protocol';
import type { OAuth1Settings } from '../oauth1/settings';
import { readAddress } from '../request/address';
import { readAuthorization } from '../request/authorization';
import { givenBody } from '../request/body';
import { collect } from '../request/collect';
import { bodyKind } from '../request/content-type';
import { GIVEN, type GuardedRequest } from '../request/request';
import { readSettings } from '../setup/settings';
import { gatherEvidence, type Evidence, type Site } from './evidence';
import { baseStringUnder } from './redo/base-string';

// For the tools, which have a request that holds its body, and no verifier. Each function throws `Refused`.

export function evidenceOf(request: GuardedRequest): Evidence {
  return gatherEvidence(request, readAddress(request, undefined));
}

export function baseStringOf(evidence: Evidence): string {
  return baseStringUnder({}, evidence, evidence.sites[0] as Site);
}

/** The protocol parameters, read by the steps of a verifier that takes each method and transport. */
export function protocolOf(request: GuardedRequest): Protocol {
  const signatureMethods = SIGNATURE_METHODS.map(({ name }) => name);
  const settings = readSettings({
    oauth1: { findConsumer: () => undefined, signatureMethods },
    replayStore: { claim: () => 'replayed' },
  });
  const attempt: Attempt = {
    settings,
    request,
    connection: GIVEN,
    scheme: 'oauth1',
    replyHeaders: undefined,
  };
  const form = bodyKind(request.headers) === 'form' ? givenBody(request.body, Infinity) : undefined;
  const collected = collect(attempt, readAuthorization(attempt), form);
  const oauth1 = settings.oauth1 as OAuth1Settings;
  const protocol = readProtocol(collected, attempt, oauth1, readAddress(request, undefined));
  checkFormIsReadable(attempt, protocol, form);
  return protocol;
}
