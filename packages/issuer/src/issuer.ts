import type { GuardedRequest } from '@oauth-warden/core';
import { invalid, parseText } from '@oauth-warden/core/internal/checks';
import { givenBody } from '@oauth-warden/core/internal/issuer';
import { checkRequest } from '@oauth-warden/core/internal/wire';
import { parseUserId, readInput } from './basics/input';
import {
  listOwned,
  registerConsumer,
  resetSecret,
  updateConsumer,
  type ResetOptions,
} from './consumers/manage';
import type { ConsumerChanges, ConsumerCredentials, Registration } from './consumers/registration';
import {
  deleteConsumer,
  listGrants,
  revokeUsersGrant,
  revokeUsersGrants,
  type Grant,
  type TokenOrder,
} from './grants/manage';
import {
  handleFetch,
  bodyNeedsOf,
  expressMiddleware,
  koaMiddleware,
  type ExpressMiddleware,
  type KoaMiddleware,
} from './http/frameworks';
import type { IssuerReply } from './http/reply';
import { createRouter } from './http/router';
import { createLookups, type IssuerLookups } from './lookups';
import { issueOAuth1Token, type IssuedOAuth1Token } from './oauth1/access-token';
import { oauth1Endpoints } from './oauth1/endpoints';
import { oauth2Endpoints } from './oauth2/endpoints';
import { issueBearerToken, type BearerTokenOrder, type IssuedBearerToken } from './oauth2/tokens';
import { accountEndpoints } from './pages/account';
import { parseSettings, type IssuerOptions } from './settings';
import type { Consumer } from './store/consumer';

/** An authorization server, as `createIssuer` returns it. */
export interface Issuer<User = string, Native = unknown> {
  /** Returns Express middleware that serves the endpoints and the pages, and passes all other requests on. */
  express(): ExpressMiddleware;
  /** Returns Koa middleware that serves the endpoints and the pages, and passes all other requests on. */
  koa(): KoaMiddleware;
  /** Handles a Fetch API request. Returns `undefined` if the path is not one of the issuer's. */
  fetch(request: Request): Promise<Response | undefined>;
  /** Handles a request without a framework. Returns `undefined` if the path is not one of the issuer's. */
  handle(request: GuardedRequest<Native>): Promise<IssuerReply | undefined>;

  /** Options for a guard that accepts this issuer's tokens, except those that were requested for a resource. */
  readonly lookups: IssuerLookups<User>;
  /**
   * For the guard of one of `oauth2.resources`. It accepts tokens that were requested for that resource.
   * If there is only one resource, it also accepts the token of a document's client that named none.
   */
  lookupsFor(resource: string): IssuerLookups<User>;
  /** For a guard that accepts requests without a token, from consumers that have the flow `two_legged`. */
  readonly twoLeggedLookups: IssuerLookups<User>;

  /** Registers a consumer. Returns it with its secret, unless it is a public consumer. */
  registerConsumer(
    registration: Registration & { type?: 'confidential' | undefined },
  ): Promise<ConsumerCredentials>;
  /** Registers a consumer. Returns it with its secret, unless it is a public consumer. */
  registerConsumer(registration: Registration): Promise<ConsumerCredentials<string | undefined>>;
  /** Returns the registered consumer with this key, or `undefined`. */
  findConsumer(key: string): Promise<Consumer | undefined>;
  /** Lists an owner's consumers, oldest first. */
  listConsumers(owner: string): Promise<Consumer[]>;
  /** Changes a consumer. Narrower scopes, hosts and flows apply from the next request, to existing tokens too. */
  updateConsumer(key: string, changes: ConsumerChanges): Promise<Consumer>;
  /** Replaces a consumer's secret. Its tokens stay valid. */
  resetSecret(key: string, options?: ResetOptions): Promise<ConsumerCredentials>;
  /** Deletes a consumer and all its tokens. Returns whether it existed. */
  deleteConsumer(key: string): Promise<boolean>;

  /**
   * Issues a token without a flow. Like `issueBearerToken`, it calls no hook, so the caller must authorize the grant.
   */
  issueOAuth1Token(order: TokenOrder): Promise<IssuedOAuth1Token>;
  /** Issues an OAuth 2 access token without a flow. It calls no hook. */
  issueBearerToken(order: BearerTokenOrder): Promise<IssuedBearerToken>;

  /** Lists a user's grants, oldest first. */
  listGrants(user: string): Promise<Grant[]>;
  /** Revokes one grant. Returns whether this user had it. */
  revokeGrant(user: string, id: string): Promise<boolean>;
  /** Revokes the user's grants to one consumer, or to all consumers if no key is passed. Returns their number. */
  revokeGrants(user: string, consumerKey?: string): Promise<number>;
}

const userId = (value: unknown): string => readInput(() => parseUserId('the user', value));
const keyText = (value: unknown): string => readInput(() => parseText('the key', value, 'consumer.key'));
const grantId = (value: unknown): string => readInput(() => parseText('the id', value, 'grant.id'));

/** Creates an authorization server for OAuth 1.0a, OAuth 2 or both. Throws if an option is invalid. */
export function createIssuer<User = string, Native = unknown>(
  options: IssuerOptions<User, Native>,
): Issuer<User, Native> {
  const settings = parseSettings(options as IssuerOptions<unknown>);
  const { records } = settings;
  const oauth1 = settings.oauth1 && { ...settings, ...settings.oauth1 };
  const oauth2 = settings.oauth2 && { ...settings, ...settings.oauth2 };
  const router = createRouter(settings, [
    ...(oauth1 ? oauth1Endpoints(oauth1) : []),
    ...(oauth2 ? oauth2Endpoints(oauth2) : []),
    ...accountEndpoints(settings),
  ]);
  const needs = settings.keepsBodies ? bodyNeedsOf(oauth1 !== undefined) : undefined;

  const issuer: Issuer<unknown> = {
    express: (...args: unknown[]) =>
      args.length > 0 ? uncalled('express') : expressMiddleware(router, needs),
    koa: (...args: unknown[]) => (args.length > 0 ? uncalled('koa') : koaMiddleware(router, needs)),
    fetch: (request) => handleFetch(router, request),
    async handle(request) {
      checkRequest(request);
      return router(request.target)?.(
        { native: undefined, ...request },
        { readBody: (limit) => givenBody(request.body, limit) },
      );
    },
    ...createLookups(settings),

    registerConsumer: (registration: Registration) =>
      registerConsumer(settings, registration) as Promise<ConsumerCredentials>,
    findConsumer: async (key) => (await records.consumer(keyText(key)).read())?.consumer,
    listConsumers: async (owner) =>
      (await listOwned(settings, userId(owner))).map(({ consumer }) => consumer),
    updateConsumer: async (key, changes) => updateConsumer(settings, keyText(key), () => changes),
    resetSecret: async (key, resetOptions) => resetSecret(settings, keyText(key), resetOptions),
    deleteConsumer: async (key) => deleteConsumer(settings, keyText(key)),
    issueOAuth1Token: (order) => issueOAuth1Token(oauth1, order),
    issueBearerToken: (order) => issueBearerToken(oauth2, order),
    listGrants: async (user) => listGrants(settings, userId(user)),
    revokeGrant: async (user, id) => revokeUsersGrant(settings, userId(user), grantId(id)),
    revokeGrants: async (user, key) =>
      revokeUsersGrants(settings, userId(user), key === undefined ? undefined : keyText(key)),
  };
  return issuer as Issuer<User, Native>;
}

/** If the factory itself were mounted as middleware, every request would hang. */
function uncalled(name: string): never {
  return invalid(`issuer.${name} takes no arguments. Call it first: app.use(issuer.${name}()).`);
}
