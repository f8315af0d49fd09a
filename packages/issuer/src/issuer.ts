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
  answerFetch,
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

export interface Issuer<User = string, Native = unknown> {
  /** Serves the endpoints and the pages, and passes all other requests on. */
  express(): ExpressMiddleware;
  koa(): KoaMiddleware;
  /** The same for the Fetch API. Answers nothing for a path that is not the issuer's. */
  fetch(request: Request): Promise<Response | undefined>;
  /** The same without a framework. Answers nothing for a path that is not the issuer's. */
  handle(request: GuardedRequest<Native>): Promise<IssuerReply | undefined>;

  /** For a guard that takes this issuer's tokens, except those that were asked for a resource. */
  readonly lookups: IssuerLookups<User>;
  /**
   * For the guard of one of `oauth2.resources`. It accepts tokens that were requested for that resource.
   * If there is only one resource, it also accepts the token of a document's client that named none.
   */
  lookupsFor(resource: string): IssuerLookups<User>;
  /** For a guard that takes requests without a token, from consumers with the flow `two_legged`. */
  readonly twoLeggedLookups: IssuerLookups<User>;

  registerConsumer(
    registration: Registration & { type?: 'confidential' | undefined },
  ): Promise<ConsumerCredentials>;
  registerConsumer(registration: Registration): Promise<ConsumerCredentials<string | undefined>>;
  findConsumer(key: string): Promise<Consumer | undefined>;
  /** The oldest first. */
  listConsumers(owner: string): Promise<Consumer[]>;
  /** Narrower scopes, hosts and flows hold from the next request, for tokens that exist too. */
  updateConsumer(key: string, changes: ConsumerChanges): Promise<Consumer>;
  /** Its tokens stay good. */
  resetSecret(key: string, options?: ResetOptions): Promise<ConsumerCredentials>;
  /** With all its tokens. Answers whether it existed. */
  deleteConsumer(key: string): Promise<boolean>;

  /** These two skip the flow, and ask no hook: the caller vouches for the grant. */
  issueOAuth1Token(order: TokenOrder): Promise<IssuedOAuth1Token>;
  issueBearerToken(order: BearerTokenOrder): Promise<IssuedBearerToken>;

  /** The oldest first. */
  listGrants(user: string): Promise<Grant[]>;
  /** Answers whether this user had that grant. */
  revokeGrant(user: string, id: string): Promise<boolean>;
  /** All that the user gave one consumer, or without a key all of them. Answers how many there were. */
  revokeGrants(user: string, consumerKey?: string): Promise<number>;
}

const userId = (value: unknown): string => readInput(() => parseUserId('the user', value));
const keyText = (value: unknown): string => readInput(() => parseText('the key', value, 'consumer.key'));
const grantId = (value: unknown): string => readInput(() => parseText('the id', value, 'grant.id'));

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
    fetch: (request) => answerFetch(router, request),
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

/** Used as middleware itself, it would leave each request waiting for ever. */
function uncalled(name: string): never {
  return invalid(`issuer.${name} takes no arguments. Call it first: app.use(issuer.${name}()).`);
}
