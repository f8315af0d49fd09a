import { keepClientUntil } from '../consumers/clients';
import { advanceGrant, newGrant, revokeGrant, startGrant } from '../grants/grants';
import { extraFields } from '../grants/hooks';
import type { Call } from '../http/call';
import { jsonReply, malformed, Refusal, type IssuerReply } from '../http/reply';
import { authenticateClient } from './client-authentication';
import {
  approveClient,
  approveCode,
  approvePassword,
  approveRefresh,
  invalidGrant,
  parseTokenRequest,
  requiredField,
  type TokenRequest,
} from './grant-types';
import { askedResources, checkGranted } from './resources';
import type { OAuth2Context } from './settings';
import { endOf, prepareTokens } from './tokens';

const GRANT_TYPES = {
  authorization_code: approveCode,
  refresh_token: approveRefresh,
  client_credentials: approveClient,
  password: approvePassword,
};

type GrantType = keyof typeof GRANT_TYPES;

// RFC 6749 appendix A.10.
const NAME_OR_URI = /^(?:[\w.-]+$|[a-z][a-z\d+.-]+:)/i;

/** RFC 6749 section 3.2. */
export async function token(settings: OAuth2Context, call: Call): Promise<IssuerReply> {
  const client = await authenticateClient(settings, call, { isFresh: true });
  const { consumer } = client;
  const asked = parseTokenRequest(call, client);
  const flow = parseGrantType(asked);
  const resources = askedResources(settings.resources, call, 'form', consumer);
  const { user, scopes, redeemed } = await GRANT_TYPES[flow](settings, asked);
  if (redeemed) {
    if (endOf(settings, redeemed.grant) <= settings.now())
      throw invalidGrant('The grant has reached its end. Ask for a new one.');
    checkGranted(redeemed.grant, resources);
  }
  const extra = await extraFields(settings, call, { kind: 'access_token', flow, consumer, user, scopes });

  const grant = redeemed?.grant ?? newGrant(settings, client, { user, scopes, resources, flow });
  const isRefreshable = flow !== 'client_credentials' && consumer.flows.includes('refresh_token');
  const terms = { scopes, resources, isRefreshable, refreshToken: redeemed?.successor };
  const { fields, step } = await prepareTokens(settings, grant, terms);
  await keepClientUntil(settings, client, step.keepUntil);

  if (!redeemed) await startGrant(settings, grant, step);
  else if (!(await advanceGrant(settings, grant, redeemed.digest, step))) {
    // A concurrent request spent the code or refresh token first. That counts as reuse.
    await revokeGrant(settings, grant.id);
    throw invalidGrant('The code or the refresh token was used already, or revoked.');
  }
  return jsonReply({ ...fields, ...extra });
}

function parseGrantType(asked: TokenRequest): GrantType {
  const name = requiredField(asked, 'grant_type');
  if (!NAME_OR_URI.test(name)) throw malformed('grant_type is neither a name nor a URI.');
  if (!Object.hasOwn(GRANT_TYPES, name))
    throw new Refusal(400, 'unsupported_grant_type', 'This grant_type is not supported.');
  if (asked.client.consumer.flows.includes(name as GrantType)) return name as GrantType;
  throw new Refusal(400, 'unauthorized_client', 'This client is not registered for this grant_type.');
}
