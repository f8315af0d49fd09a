// Decides whether a grant (the access that a consumer was given) is still valid, and with which scopes. Both depend on
// the consumer's current registration, which may have changed since the grant was given.
import { withImplied } from '@oauth-warden/core/internal/issuer';
import { findGrantee } from '../consumers/clients';
import { speaksOAuth1, speaksOAuth2, type Consumer, type Flow } from '../store/consumer';
import type { StoredConsumer, StoredGrant } from '../store/records';
import type { GrantSettings } from './settings';

interface LiveGrant {
  grant: StoredGrant;
  consumer: Consumer;
  /** The user that `findUser` returned. Undefined if the grant has no user. */
  user: unknown;
  /** The scopes that the grant still gives, under the consumer's current registration. See `scopesLeft`. */
  scopes: string[];
}

type Protocol = 'oauth1' | 'oauth2';

const WITH_USER: Record<Protocol, readonly Flow[]> = {
  oauth1: ['three_legged', 'core_1_0', 'xauth'],
  oauth2: ['authorization_code', 'implicit', 'password'],
};

const WITHOUT_USER: Record<Protocol, readonly Flow[]> = { oauth1: [], oauth2: ['client_credentials'] };

/** Reads a grant with its consumer and user. Returns `undefined` if the grant is missing or no longer valid. */
export async function findLiveGrant(
  settings: GrantSettings,
  id: string,
  protocol: Protocol,
): Promise<LiveGrant | undefined> {
  const grant = await settings.records.grant(id).read();
  return grant && liveGrantOf(settings, grant, await findGrantee(settings, grant), protocol);
}

/** Like `findLiveGrant`, but takes a grant and a consumer that were already read from the store. */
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
  // This grant does not record which flow created it. So it becomes invalid if the consumer loses any of its original
  // flows (`firstFlows`) that could have created it.
  const possible = (user === undefined ? WITHOUT_USER : WITH_USER)[protocol];
  return possible.every((each) => consumer.flows.includes(each) || !firstFlows.includes(each));
}

type Holder = Pick<Consumer, 'scopes' | 'documentHost'>;

// The characters that a scope may contain (RFC 6749 section 3.3).
const SCOPE = /^[!#-[\]-~]+$/;

/**
 * Returns a function that tells whether the consumer may have a scope. A client that is identified by a client ID
 * metadata document has no registered scopes. It may request any of the issuer's scopes, which by default are
 * unrestricted.
 */
function scopeTest(
  { impliedScopes, scopeDescriptions }: GrantSettings,
  holder: Holder,
): (scope: string) => boolean {
  if (holder.documentHost !== undefined && !scopeDescriptions) return (scope) => SCOPE.test(scope);
  const allowed = withImplied(holder.scopes, impliedScopes);
  return (scope) => allowed.includes(scope);
}

/**
 * Returns the requested scopes, or all of the consumer's scopes if `asked` is undefined. Returns `undefined` if a
 * requested scope is not allowed.
 */
export function scopesFor(
  settings: GrantSettings,
  holder: Holder,
  asked: readonly string[] | undefined,
): string[] | undefined {
  if (asked === undefined) return holder.scopes;
  return asked.every(scopeTest(settings, holder)) ? [...new Set(asked)] : undefined;
}

/**
 * Returns the granted scopes that the consumer may still have. If it has lost one, the result also includes the allowed
 * scopes that the granted ones imply. For example, if `write` implies `read` and the consumer now has only `read`, a
 * grant of `write` gives `read`.
 */
export function scopesLeft(settings: GrantSettings, consumer: Consumer, granted: string[]): string[] {
  const isAllowed = scopeTest(settings, consumer);
  return granted.every(isAllowed) ? granted : withImplied(granted, settings.impliedScopes).filter(isAllowed);
}

export const TOO_MANY_SCOPES = 'The scope holds more than this consumer is registered for.';
