// Decides whether a grant is still valid, and with which scopes, from the consumer's current registration.
import { withImplied } from '@oauth-warden/core/internal/issuer';
import { findGrantee } from '../consumers/clients';
import { speaksOAuth1, speaksOAuth2, type Consumer, type Flow } from '../store/consumer';
import type { StoredConsumer, StoredGrant } from '../store/records';
import type { GrantSettings } from './settings';

interface LiveGrant {
  grant: StoredGrant;
  consumer: Consumer;
  /** The result of `findUser`. */
  user: unknown;
  /** The grant's scopes that the consumer still has. */
  scopes: string[];
}

type Protocol = 'oauth1' | 'oauth2';

const WITH_USER: Record<Protocol, readonly Flow[]> = {
  oauth1: ['three_legged', 'core_1_0', 'xauth'],
  oauth2: ['authorization_code', 'implicit', 'password'],
};

const WITHOUT_USER: Record<Protocol, readonly Flow[]> = { oauth1: [], oauth2: ['client_credentials'] };

export async function findLiveGrant(
  settings: GrantSettings,
  id: string,
  protocol: Protocol,
): Promise<LiveGrant | undefined> {
  const grant = await settings.records.grant(id).read();
  return grant && liveGrantOf(settings, grant, await findGrantee(settings, grant), protocol);
}

/** Like `findLiveGrant`, for a caller that has already read the grant and the consumer. */
export async function liveGrantOf(
  settings: GrantSettings,
  grant: StoredGrant,
  stored: StoredConsumer | undefined,
  protocol: Protocol,
): Promise<LiveGrant | undefined> {
  if (stored?.id !== grant.consumerId || !hasFlowOf(grant, stored, protocol)) return undefined;
  const { consumer } = stored;
  if (consumer.documentHost !== undefined && !(await settings.documents?.accepts(consumer.key)))
    return undefined;
  const user = grant.user === undefined ? undefined : await settings.findUser(grant.user);
  if (grant.user !== undefined && user === undefined) return undefined;
  return { grant, consumer, user, scopes: scopesLeft(settings, consumer, grant.scopes) };
}

function hasFlowOf(
  { flow, user }: StoredGrant,
  { consumer, firstFlows = [] }: StoredConsumer,
  protocol: Protocol,
): boolean {
  if (flow !== undefined && flow !== 'none') return consumer.flows.includes(flow);
  if (!(protocol === 'oauth1' ? speaksOAuth1(consumer) : speaksOAuth2(consumer))) return false;
  if (flow === 'none') return true;
  // A grant without a stored flow becomes invalid if any flow that could have created it is removed.
  const possible = (user === undefined ? WITHOUT_USER : WITH_USER)[protocol];
  return possible.every((each) => consumer.flows.includes(each) || !firstFlows.includes(each));
}

type Holder = Pick<Consumer, 'scopes' | 'documentHost'>;

// RFC 6749 section 3.3.
const SCOPE = /^[!#-[\]-~]+$/;

/**
 * A client that is identified by a document has no registered scopes. It may request any of the issuer's, which by
 * default are unrestricted.
 */
function scopeTest(
  { impliedScopes, scopeDescriptions }: GrantSettings,
  holder: Holder,
): (scope: string) => boolean {
  if (holder.documentHost !== undefined && !scopeDescriptions) return (scope) => SCOPE.test(scope);
  const allowed = withImplied(holder.scopes, impliedScopes);
  return (scope) => allowed.includes(scope);
}

/** Returns the requested scopes, or all the consumer's if it named none. Returns `undefined` if one is not allowed. */
export function scopesFor(
  settings: GrantSettings,
  holder: Holder,
  asked: readonly string[] | undefined,
): string[] | undefined {
  if (asked === undefined) return holder.scopes;
  return asked.every(scopeTest(settings, holder)) ? [...new Set(asked)] : undefined;
}

/** Returns the granted scopes that the consumer is still registered for. */
export function scopesLeft(settings: GrantSettings, consumer: Consumer, granted: string[]): string[] {
  const isAllowed = scopeTest(settings, consumer);
  return granted.every(isAllowed) ? granted : withImplied(granted, settings.impliedScopes).filter(isAllowed);
}

export const TOO_MANY_SCOPES = 'The scope holds more than this consumer is registered for.';
