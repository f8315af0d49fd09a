import { andThen, type Awaitable } from '../basics/awaitable';
import { invalid, kindOf } from '../basics/checks';
import { watchLookalikes } from '../lookups/lookalikes';
import { nearMisses } from '../lookups/made-up';
import { isEmptyAnswer, isInactive, isWithdrawn, namesSomebody, readRecord } from '../lookups/records';
import { createVouch } from '../lookups/vouch';
import type { GuardedRequest } from '../request/request';
import type { ConsumerRecord, OAuth1Options, TokenRecord } from './options';
import type { Method } from './protocol/methods';
import type { Protocol } from './protocol/protocol';
import { rsaKeyOf, secretsOf, type Keys } from './signature/keys';

/** What the lookups know. Nothing is refused yet, so that an unknown key takes the path of a known one. */
export interface Credentials {
  consumer: ConsumerRecord | undefined;
  /** Only ever a token of this consumer. */
  token: TokenRecord | undefined;
  /** For the operator: why a consumer that has a record counts as unknown. */
  cause?: string;
}

export type FindCredentials = (protocol: Protocol, request: GuardedRequest) => Awaitable<Credentials>;

const CONSUMERS = 'oauth1.findConsumer';
const TOKENS = 'oauth1.findToken';

export function credentialFinder({
  findConsumer,
  findToken,
}: Pick<OAuth1Options, 'findConsumer' | 'findToken'>): FindCredentials {
  const watch = watchLookalikes(CONSUMERS, ['revoked']);
  const tokenOf = findToken && tokenFinder(findToken);
  return (protocol, request) =>
    andThen(findConsumer(protocol.consumerKey, request), (answer) => {
      const consumer = readRecord(CONSUMERS, answer);
      if (consumer) watch(consumer);
      if (consumer && isWithdrawn(consumer))
        return {
          consumer: undefined,
          token: undefined,
          cause: "The consumer's record is revoked or not active.",
        };
      if (!consumer || protocol.token === '' || !tokenOf) return { consumer, token: undefined };
      return andThen(tokenOf(protocol, request), (found) => ({ consumer, token: found }));
    });
}

type Answer = Awaitable<TokenRecord | undefined>;

function tokenFinder(
  findToken: NonNullable<OAuth1Options['findToken']>,
): (protocol: Protocol, request: GuardedRequest) => Answer {
  const watch = watchLookalikes(TOKENS, ['expiresAt', 'revoked']);
  const vouch = createVouch(TOKENS, '{ secret, consumerKey, user }');
  const ask = (token: string, consumerKey: string, request: GuardedRequest): Answer =>
    andThen(findToken(token, consumerKey, request), (answer) =>
      ownedBy(consumerKey, readRecord(TOKENS, answer)),
    );
  // RSA uses no token secret, so `{ ...row, consumerKey }` would pass without a row.
  const isNameless = (record: TokenRecord | undefined): boolean =>
    record !== undefined &&
    (record.secret as unknown) == null &&
    !namesSomebody(record, ['user', 'scopes']) &&
    !isWithdrawn(record);

  return ({ token, consumerKey, method }, request) =>
    andThen(ask(token, consumerKey, request), (record) => {
      if (record) watch(record);
      if (method.kind !== 'rsa' || !isNameless(record)) return record;
      const vouched = vouch({
        asked: token,
        identity: JSON.stringify([request.host, consumerKey, token]),
        ways: () => nearMisses(token),
        passes: (each) => andThen(ask(each, consumerKey, request), isNameless),
      });
      return andThen(vouched, () => record);
    });
}

function ownedBy(consumerKey: string, token: TokenRecord | undefined): TokenRecord | undefined {
  if (!token) return undefined;
  if (typeof token.consumerKey === 'string') return token.consumerKey === consumerKey ? token : undefined;
  if (isEmptyAnswer(token) || isInactive(token)) return undefined;
  return invalid(
    `${TOKENS} returned a record whose consumerKey is ${kindOf(token.consumerKey)}. Return one row, with the key of the consumer that the token was issued to.`,
  );
}

export function keysOf({ consumer = {}, token }: Credentials, { kind }: Method): Keys {
  return kind === 'rsa'
    ? { secrets: [], tokenSecret: '', publicKey: rsaKeyOf(consumer) }
    : { secrets: secretsOf(consumer), tokenSecret: token?.secret ?? '', publicKey: undefined };
}
