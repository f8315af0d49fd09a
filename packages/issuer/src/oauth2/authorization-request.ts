import { allowsRedirectUri } from '../consumers/callbacks';
import { findFreshClient, type ClientLookup } from '../consumers/clients';
import { scopesFor, TOO_MANY_SCOPES } from '../grants/scopes';
import type { Implications } from '../grants/settings';
import { askedScopes, valueOf, type Call } from '../http/call';
import { malformed, Refusal } from '../http/refusal';
import type { Consumer } from '../store/consumer';
import type { StoredConsumer } from '../store/records';
import { askedResources } from './resources';
import type { OAuth2Settings } from './settings';

/** Who asks, and where the answer may safely go. */
export interface Recipient {
  asker: StoredConsumer;
  redirectUri: string;
  isRedirectUriNamed: boolean;
}

export interface AuthorizationRequest {
  flow: 'authorization_code' | 'implicit';
  scopes: string[];
  resources: string[] | undefined;
  codeChallenge: string | undefined;
}

const S256_CHALLENGE = /^[\w-]{43}$/;

/** RFC 6749 section 4.1.2.1: what is wrong here is told to the user, and never leads to a redirect. */
export async function findRecipient(
  settings: ClientLookup,
  oauth2: OAuth2Settings,
  call: Call,
): Promise<Recipient> {
  const key = valueOf(call, 'client_id', 'query');
  const asker = key === undefined ? undefined : await findFreshClient(settings, key, call);
  if (!asker) throw malformed('The application that sent you here is not known.');
  const { callbacks } = asker.consumer;
  const named = valueOf(call, 'redirect_uri', 'query');
  const redirectUri = named ?? (callbacks.length === 1 ? callbacks[0] : undefined);
  if (redirectUri === undefined || !allowsRedirectUri(asker.consumer, redirectUri, oauth2)) {
    throw malformed('The application did not name an address that it has registered to send you back to.');
  }
  return { asker, redirectUri, isRedirectUriNamed: named !== undefined };
}

export function readAuthorizationRequest(
  settings: Implications,
  oauth2: OAuth2Settings,
  call: Call,
  consumer: Consumer,
): AuthorizationRequest {
  // Read only to refuse one that came twice.
  valueOf(call, 'state', 'query');
  const flow = readFlow(valueOf(call, 'response_type', 'query'));
  if (!consumer.flows.includes(flow)) {
    throw new Refusal(400, 'unauthorized_client', 'This client is not registered for this response_type.');
  }
  const scopes = scopesFor(settings, consumer, askedScopes(call, 'query'));
  if (!scopes) throw new Refusal(400, 'invalid_scope', TOO_MANY_SCOPES);
  return {
    flow,
    scopes,
    resources: askedResources(oauth2.resources, call, 'query', consumer),
    codeChallenge: flow === 'implicit' ? undefined : readChallenge(oauth2, call, consumer),
  };
}

function readFlow(responseType: string | undefined): AuthorizationRequest['flow'] {
  if (responseType === 'code') return 'authorization_code';
  if (responseType === 'token') return 'implicit';
  if (responseType === undefined) throw malformed('The request lacks response_type.');
  throw new Refusal(400, 'unsupported_response_type', 'response_type must be code or token.');
}

function readChallenge({ requirePkce }: OAuth2Settings, call: Call, { type }: Consumer): string | undefined {
  const challenge = valueOf(call, 'code_challenge', 'query');
  const method = valueOf(call, 'code_challenge_method', 'query');
  if (challenge === undefined && method === undefined && type === 'confidential' && !requirePkce)
    return undefined;
  if (challenge === undefined) throw malformed('The request lacks code_challenge (PKCE).');
  // RFC 7636 section 4.3: no method means `plain`, which shows the verifier to whoever sees the request.
  if (method !== 'S256') throw malformed('code_challenge_method must be S256.');
  if (!S256_CHALLENGE.test(challenge)) throw malformed('code_challenge must be a SHA-256 hash in base64url.');
  return challenge;
}
