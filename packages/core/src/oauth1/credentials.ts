import { andThen, type Awaitable } from '../basics/awaitable';
import { invalid, kindOf } from '../basics/checks';
import type { Context } from '../context';
import type { GuardedRequest } from '../http/request';
import { Columns, type Ending } from '../lookups/columns';
import { createProber, probeTokenFor } from '../lookups/probe';
import {
  isEmptyResult,
  isInactive,
  isSomething,
  isWithdrawn,
  namesCaller,
  parseRecord,
} from '../lookups/records';
import type { ConsumerRecord, OAuth1Options, TokenRecord } from './options';
import type { Method, Protocol } from './protocol';
import { rsaKeyOf, secretsOf, type Keys } from './signature';

/** What the lookups know. Nothing is refused yet, so that an unknown key takes the path of a known one. */
export interface Credentials {
  consumer: ConsumerRecord | undefined;
  /** Only ever a token of this consumer. */
  token: TokenRecord | undefined;
  /** For the operator: why a consumer that has a record counts as unknown. */
  cause?: string;
  /** Where a column of the token's row says that it has ended. */
  ending?: Ending;
}

export type FindCredentials = (protocol: Protocol, context: Context) => Awaitable<Credentials>;

const CONSUMERS = 'oauth1.findConsumer';
const TOKENS = 'oauth1.findToken';

export function credentialFinder({
  findConsumer,
  findToken,
}: Pick<OAuth1Options, 'findConsumer' | 'findToken'>): FindCredentials {
  const consumers = new Columns(CONSUMERS, ['revoked']);
  const tokens = new Columns(TOKENS, ['expiresAt', 'revoked']);
  const tokenOf = findToken && tokenFinder(findToken, tokens);

  return (protocol, context) => {
    const { consumerKey } = protocol;
    const found = context.call(findConsumer, consumerKey, (request) => findConsumer(consumerKey, request));
    return andThen(found, (answer) => {
      const consumer = parseRecord(CONSUMERS, answer);
      if (!consumer) return { consumer, token: undefined };
      const cause = isWithdrawn(consumer)
        ? "The consumer's record is revoked or not active."
        : consumers.endingOf(consumer, context.now)?.cause;
      if (cause !== undefined) return { consumer: undefined, token: undefined, cause };
      if (protocol.token === '' || !tokenOf) return { consumer, token: undefined };
      return andThen(tokenOf(protocol, context), (token) => ({
        consumer,
        token,
        ending: token && tokens.endingOf(token, context.now),
      }));
    });
  };
}

type Answer = Awaitable<TokenRecord | undefined>;

function tokenFinder(
  findToken: NonNullable<OAuth1Options['findToken']>,
  columns: Columns,
): (protocol: Protocol, context: Context) => Answer {
  const vouch = createProber(TOKENS, '{ secret, consumerKey, user }');
  const ask = (token: string, consumerKey: string, request: GuardedRequest): Answer =>
    andThen(findToken(token, consumerKey, request), (answer) =>
      ownedBy(consumerKey, parseRecord(TOKENS, answer)),
    );
  // RSA uses no token secret, so `{ ...row, consumerKey }` would pass without a row.
  const isNameless = (record: TokenRecord | undefined): boolean =>
    record !== undefined &&
    (record.secret as unknown) == null &&
    !namesCaller({ user: record.user, active: record.active }) &&
    !isSomething(record.scopes) &&
    !columns.namesOwner(record) &&
    !isWithdrawn(record);

  return ({ token, consumerKey, method }, context) => {
    const found = context.call(ask, `${token.length}:${token}${consumerKey}`, (request) =>
      ask(token, consumerKey, request),
    );
    if (method.kind !== 'rsa') return found;
    return andThen(found, (record) => {
      if (!isNameless(record)) return record;
      const vouched = vouch({
        asked: token,
        identity: JSON.stringify([context.request.host, consumerKey, token]),
        ways: () => [() => probeTokenFor(token)],
        passes: (each) => andThen(ask(each, consumerKey, context.request), isNameless),
      });
      return andThen(vouched, () => record);
    });
  };
}

function ownedBy(consumerKey: string, token: TokenRecord | undefined): TokenRecord | undefined {
  if (!token) return undefined;
  if (typeof token.consumerKey === 'string') return token.consumerKey === consumerKey ? token : undefined;
  if (isEmptyResult(token) || isInactive(token)) return undefined;
  return invalid(
    `${TOKENS} returned a record whose consumerKey is ${kindOf(token.consumerKey)}. Return one row, with the key of the consumer that the token was issued to.`,
  );
}

export function keysOf({ consumer = {}, token }: Credentials, { kind }: Method): Keys {
  return kind === 'rsa'
    ? { secrets: [], tokenSecret: '', publicKey: rsaKeyOf(consumer) }
    : { secrets: secretsOf(consumer), tokenSecret: token?.secret ?? '', publicKey: undefined };
}
