import type {
  BearerLookup,
  BearerRecord,
  ConsumerRecord,
  GuardedRequest,
  OAuth1Options,
  TokenRecord,
  VerifierOptions,
} from '@oauth-warden/core';
import { invalid } from '@oauth-warden/core/internal/checks';
import { unavailable } from '@oauth-warden/core/internal/issuer';
import { isOutage } from './basics/outage';
import { findGrantee } from './consumers/clients';
import { signingKeysOf } from './consumers/secrets';
import { worksOn } from './consumers/urls';
import { readWithGrant } from './grants/grants';
import { liveGrantOf, scopesLeft } from './grants/live-grant';
import type { GrantSettings } from './grants/settings';
import { findResource } from './oauth2/resources';
import type { Settings } from './settings';
import { speaksOAuth1, type Consumer } from './store/consumer';
import type { StoreSettings } from './store/records';

/** Options for `createGuard` and `createVerifier`. `principal.consumer.data` is the `Consumer`. */
export interface IssuerLookups<User = string> extends Pick<
  VerifierOptions,
  'impliedScopes' | 'replayStore' | 'now'
> {
  /** The guard's `oauth1` option, if the issuer has OAuth 1 turned on. */
  oauth1?: OAuth1Options<User, Consumer>;
  /** The guard's `bearer` option, if the issuer has OAuth 2 turned on. */
  bearer?: BearerLookup<User, Consumer>;
}

interface AllLookups extends Record<'lookups' | 'twoLeggedLookups', IssuerLookups<unknown>> {
  lookupsFor: (resource: string) => IssuerLookups<unknown>;
}

type Found<T> = Promise<T | undefined>;

/** Converts a store outage to a refusal, so that the guard responds with 503 as it does for its own stores. */
function refuseOutage(error: unknown): never {
  throw isOutage(error) ? unavailable(error.message) : error;
}

/** Nothing is cached, so a revocation takes effect with the next request, on every server. */
export function createLookups(settings: Settings): AllLookups {
  const { oauth1, oauth2, impliedScopes, replayStore, now } = settings;
  const shared = { impliedScopes: Object.fromEntries(impliedScopes), replayStore, now };
  const withTokens: OAuth1Options<unknown, Consumer> = {
    ...oauth1?.signing,
    // `findConsumer` cannot tell whether the request has a token, so two-legged requests use `twoLeggedLookups`
    // instead.
    twoLegged: false,
    findConsumer: (key, request) => findConsumer(settings, key, request).catch(refuseOutage),
    findToken: (token, key) => findOAuth1Token(settings, token, key).catch(refuseOutage),
  };
  function bearerFor(resource?: string): BearerLookup<unknown, Consumer> {
    const isDefault = oauth2?.resources?.size === 1;
    return (token, request) =>
      findBearerToken(settings, token, request, resource, isDefault).catch(refuseOutage);
  }
  const withoutTokens: OAuth1Options<unknown, Consumer> = {
    ...oauth1?.signing,
    findConsumer: (key, request) => findTwoLeggedConsumer(settings, key, request).catch(refuseOutage),
  };
  return {
    lookups: { ...shared, ...(oauth1 && { oauth1: withTokens }), ...(oauth2 && { bearer: bearerFor() }) },
    lookupsFor(resource) {
      const listed = findResource(oauth2?.resources, resource);
      if (listed === undefined)
        invalid('lookupsFor got a resource that the issuer does not list. Add it to oauth2.resources.');
      return { ...shared, bearer: bearerFor(listed) };
    },
    twoLeggedLookups: { ...shared, ...(oauth1 && { oauth1: withoutTokens }) },
  };
}

async function findConsumer(
  settings: StoreSettings,
  key: string,
  request: GuardedRequest,
): Found<ConsumerRecord<unknown, Consumer> & { data: Consumer }> {
  const stored = await settings.records.consumer(key).read();
  if (!stored || !speaksOAuth1(stored.consumer) || !worksOn(stored.consumer, request)) return undefined;
  return { ...signingKeysOf(settings, stored), scopes: stored.consumer.scopes, data: stored.consumer };
}

/** In a two-legged request, the consumer acts for the user who owns it. */
async function findTwoLeggedConsumer(
  settings: GrantSettings,
  key: string,
  request: GuardedRequest,
): Found<ConsumerRecord<unknown, Consumer>> {
  const found = await findConsumer(settings, key, request);
  if (!found?.data.flows.includes('two_legged')) return undefined;
  const user = await settings.findUser(found.data.owner);
  return user === undefined ? undefined : { ...found, user };
}

/** Request tokens are in another table, so none can ever open a resource. */
async function findOAuth1Token(settings: GrantSettings, token: string, signer: string): Found<TokenRecord> {
  const { records, sealer } = settings;
  const slot = records.oauth1Token(token);
  // The consumer is read again in the same round trip. If the token belongs to another consumer, the verifier refuses
  // it.
  const [found, consumer] = await Promise.all([
    readWithGrant(settings, slot, token),
    records.consumer(signer).read(),
  ]);
  if (!found) return undefined;
  const { stored, grant } = found;
  const { consumerKey, expiresAt } = stored;
  const secret = sealer.open(stored.secret, slot.key);
  const live =
    grant?.current === slot.digest ? await liveGrantOf(settings, grant, consumer, 'oauth1') : undefined;
  if (!live) return { consumerKey, secret, revoked: true };
  return { consumerKey, secret, expiresAt, user: live.user, scopes: live.scopes };
}

async function findBearerToken(
  settings: GrantSettings,
  token: string,
  request: GuardedRequest,
  resource: string | undefined,
  isDefault: boolean,
): Found<BearerRecord<unknown, Consumer>> {
  const { records } = settings;
  const found = await readWithGrant(settings, records.bearerToken(token), token);
  if (!found) return undefined;
  const { stored, grant } = found;
  const live = grant && (await liveGrantOf(settings, grant, await findGrantee(settings, grant), 'oauth2'));
  if (!live) return { revoked: true };
  const { consumer, user } = live;
  const resources = stored.resources ?? grant.resources;
  // A document's client that names no resource gets the issuer's only one by default (RFC 8707 section 2.1).
  const byDefault = isDefault && consumer.documentHost !== undefined;
  const isForHere = resource === undefined ? !resources : (resources?.includes(resource) ?? byDefault);
  if (!isForHere || !worksOn(consumer, request)) return undefined;
  const scopes = scopesLeft(settings, consumer, stored.scopes);
  return { consumerKey: consumer.key, data: consumer, user, scopes, expiresAt: stored.keepUntil };
}
