import { listOf } from '../../basics/checks';
import { parseAddress } from '../../http/address';
import { parseAuthorization } from '../../http/authorization';
import { bodyKind, givenBody } from '../../http/body';
import { TRANSPORTS } from '../../http/parameters';
import { parseLimits, type GuardedRequest } from '../../http/request';
import { checkFormIsReadable } from '../../oauth1/body-hash';
import {
  absent,
  checkPlaintextUsesTls,
  findParameters,
  OAUTH_HEADER,
  parseProtocol,
  SIGNATURE_METHODS,
  type Protocol,
} from '../../oauth1/protocol';
import { malformed } from '../../verdict';
import { gatherEvidence, type Evidence, type Site } from './evidence';
import { baseStringUnder } from './signer';

// These functions serve the tools, which have a complete request but no verifier. They throw `Refused` if the
// request is malformed.

const REQUIRED = ['consumer_key', 'signature_method', 'signature', 'timestamp', 'nonce'];

/** Collects the evidence, using the request's own scheme and host. */
export function evidenceOf(request: GuardedRequest): Evidence {
  return gatherEvidence(request, parseAddress(request, undefined));
}

/** Returns the correct base string. */
export function baseStringOf(evidence: Evidence): string {
  return baseStringUnder({}, evidence, evidence.sites[0] as Site);
}

/** Parses the protocol parameters like a verifier that accepts every signature method and transport. */
export function protocolOf(request: GuardedRequest): Protocol {
  const { keyBytes, parameters } = parseLimits();
  const headers = listOf(request.headers.authorization);
  if (headers.length > 1) throw malformed('The request has several Authorization headers.');
  const form = bodyKind(request.headers) === 'form' ? givenBody(request.body, Infinity) : undefined;
  const authorization = parseAuthorization(headers[0], [OAUTH_HEADER]);
  const collected = findParameters(authorization, request.target, form, parameters);
  if (!collected) throw absent(REQUIRED.map((name) => `oauth_${name}`));
  const settings = { twoLegged: true, methods: SIGNATURE_METHODS, transports: TRANSPORTS, keyBytes };
  const address = parseAddress(request, undefined);
  const protocol = parseProtocol(collected, settings);
  checkPlaintextUsesTls(protocol, request, address);
  checkFormIsReadable(request, protocol, form);
  return protocol;
}
