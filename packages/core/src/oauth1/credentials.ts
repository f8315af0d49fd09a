import { andThen, isPending, type Awaitable } from '../basics/awaitable';
import { invalid, kindOf, listOf } from '../basics/checks';
import type { GivenKey } from '../basics/keys';
import { withImplied, type ImpliedScopes } from '../basics/scopes';
import type { Context } from '../context';
import type { TolerableMistake } from '../features/tolerance/habits';
import type { GuardedRequest } from '../http/request';
import { LookupChecks, type Ending } from '../lookups/checks';
import { probeTokenFor } from '../lookups/probe';
import {
  isEmptyResult,
  isInactive,
  isSomething,
  hasCaller,
  parseExpiry,
  parseRecordScopes,
  type Found,
  type Grant,
} from '../lookups/records';
import { Refused, type Principal } from '../verdict';
import type { Method, Protocol } from './protocol';
import { rsaKeyOf, type Keys } from './signature';

/** What `oauth1.findConsumer` returns for a known consumer. */
export interface ConsumerRecord<User = unknown, Data = unknown> {
  /** The consumer secret, for HMAC and PLAINTEXT. Return a list while you rotate it. */
  secret?: string | readonly string[] | null | undefined;
  /** An RSA public key or certificate, as PEM, DER, a JWK or a parsed key. */
  publicKey?: GivenKey | null | undefined;
  /** The user of the consumer's two-legged requests. */
  user?: User | null | undefined;
  /** The consumer's scopes in two-legged requests, and the most that any of its tokens can have. */
  scopes?: readonly string[] | null | undefined;
  /** With `revoked: true` or `active: false`, the consumer counts as unknown. */
  revoked?: unknown;
  /** The consumer counts as unknown if this is `false`. */
  active?: unknown;
  /** Becomes `principal.consumer.data`. */
  data?: Data | undefined;
  /** The signing mistakes to accept from a client that cannot be fixed. */
  tolerate?: readonly TolerableMistake[] | null | undefined;
}

/** What `oauth1.findToken` returns for a known token. */
export interface TokenRecord<User = unknown> extends Grant<User> {
  /** The token secret. */
  secret: string;
  /** The consumer that the token was issued to. */
  consumerKey: string;
}

export interface OAuth1Lookups<User = unknown, Data = unknown, Native = unknown> {
  /** Returns the consumer with this key, or `null` if there is none. May be async. */
  findConsumer: (key: string, request: GuardedRequest<Native>) => Found<ConsumerRecord<User, Data>>;
  /** Returns the token's record, or `null`. May be async. Without it, only two-legged requests pass. */
  findToken?:
    | ((token: string, consumerKey: string, request: GuardedRequest<Native>) => Found<TokenRecord<User>>)
    | undefined;
}

/** What the lookups found. Nothing is refused yet, so that an unknown key costs the same work as a known one. */
export interface Credentials {
  consumer: ConsumerRecord | undefined;
  /** Always a token of this consumer. */
  token?: TokenRecord | undefined;
  /** Set if the token is revoked or expired. */
  ending?: Ending | undefined;
  /** For the operator: why a consumer that has a record counts as unknown. */
  cause?: string;
}

export type FindCredentials = (protocol: Protocol, context: Context) => Awaitable<Credentials>;

export function credentialFinder({ findConsumer, findToken }: OAuth1Lookups): FindCredentials {
  const consumers = new LookupChecks('oauth1.findConsumer', '{ secret }', ['revoked']);
  const tokens = new LookupChecks('oauth1.findToken', '{ secret, consumerKey, user }', [
    'expiresAt',
    'revoked',
  ]);

  function findCredentials(protocol: Protocol, context: Context): Awaitable<Credentials> {
    const { consumerKey } = protocol;
    const found = context.call(findConsumer, consumerKey, (request) => findConsumer(consumerKey, request));
    if (isPending(found)) return andThen(found, (result) => withConsumer(result, protocol, context));
    return withConsumer(found, protocol, context);
  }

  function withConsumer(
    result: ConsumerRecord | null | undefined,
    protocol: Protocol,
    context: Context,
  ): Awaitable<Credentials> {
    const consumer = consumers.parse(result);
    const ending = consumer && consumers.endingOf(consumer, context.now);
    if (ending)
      return {
        consumer: undefined,
        cause: ending.cause ?? "The consumer's record is revoked or not active.",
      };
    const { token, consumerKey } = protocol;
    if (!consumer || token === '' || !findToken) return { consumer };

    const key = `${token.length}:${token}${consumerKey}`;
    const found = context.call(tokens, key, (request) => findToken(token, consumerKey, request));
    if (isPending(found)) return andThen(found, (record) => withToken(consumer, record, protocol, context));
    return withToken(consumer, found, protocol, context);
  }

  function withToken(
    consumer: ConsumerRecord,
    result: TokenRecord | null | undefined,
    { token: asked, consumerKey, method }: Protocol,
    context: Context,
  ): Awaitable<Credentials> {
    const token = tokens.parse(result);
    if (!token || !belongsTo(consumerKey, token)) return { consumer };
    const credentials = { consumer, token, ending: tokens.endingOf(token, context.now) };
    if (method.kind !== 'rsa' || credentials.ending || !isDoubtful(token)) return credentials;

    const { request } = context;
    const doubt = {
      asked,
      identity: JSON.stringify([request.host, consumerKey, asked]),
      scramble: probeTokenFor,
      lookup: (probe: string) => findToken?.(probe, consumerKey, request),
      isDoubtful: (record: TokenRecord) => belongsTo(consumerKey, record) && isDoubtful(record),
    };
    return andThen(tokens.confirm(doubt, context.now), () => credentials);
  }

  /** RSA uses no token secret, so `{ ...row, consumerKey }` would pass even if there were no row. */
  function isDoubtful(record: Partial<TokenRecord>): boolean {
    const { secret, user, active, scopes } = record;
    return (
      secret == null && !hasCaller({ user, active }) && !isSomething(scopes) && !tokens.hasOwnerColumn(record)
    );
  }

  return findCredentials;
}

function belongsTo(consumerKey: string, token: TokenRecord): boolean {
  if (typeof token.consumerKey === 'string') return token.consumerKey === consumerKey;
  if (isEmptyResult(token) || isInactive(token)) return false;
  return invalid(
    `oauth1.findToken returned a record whose consumerKey is ${kindOf(token.consumerKey)}. Return one row, with the key of the consumer that the token was issued to.`,
  );
}

/** Returns the keys that the signature must match. They are empty for an unknown consumer. */
export function keysOf({ consumer = {}, token }: Credentials, { kind }: Method): Keys {
  if (kind === 'rsa') return { secrets: [], tokenSecret: '', publicKey: rsaKeyOf(consumer) };
  const tokenSecret: unknown = token ? token.secret : '';
  if (typeof tokenSecret !== 'string')
    invalid(
      `oauth1.findToken returned a record whose secret is ${kindOf(tokenSecret)}. Return the token's secret.`,
    );
  const secrets: string[] = [];
  // An empty secret would let anyone sign, so it counts as none.
  for (const secret of listOf<unknown>(consumer.secret))
    if (typeof secret === 'string' && secret !== '') secrets.push(secret);
  return { secrets, tokenSecret, publicKey: undefined };
}

/** Refuses a token that is revoked or expired, so call it only after the signature has matched. */
export function toPrincipal(key: string, credentials: Credentials, impliedScopes: ImpliedScopes): Principal {
  const { consumer, token, ending } = credentials;
  if (ending?.kind === 'expired')
    throw new Refused('token_expired', 'The token has expired.', { cause: ending.cause });
  if (ending) throw new Refused('token_revoked', 'The token was revoked.', { cause: ending.cause });

  // A token without a user does not act for the consumer's owner.
  const { user, scopes } = token ?? consumer ?? {};
  const data = consumer?.data;
  const principal: Principal = {
    scheme: 'oauth1',
    consumer: data === undefined ? { key } : { key, data },
    scopes: withImplied(parseRecordScopes(scopes) ?? [], impliedScopes),
  };
  const ceiling = token && parseRecordScopes(consumer?.scopes);
  if (ceiling) {
    const allowed = withImplied(ceiling, impliedScopes);
    principal.scopes = principal.scopes.filter((scope) => allowed.includes(scope));
  }
  const expiresAt = parseExpiry(token?.expiresAt);
  if (user != null) principal.user = user;
  if (expiresAt !== undefined) principal.expiresAt = expiresAt;
  return principal;
}
