import { andThen, type Awaitable } from '../basics/awaitable';
import { invalid, kindOf } from '../basics/checks';
import { readRecord } from '../lookups/records';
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
}

export function findCredentials(
  { consumerKey, token }: Protocol,
  { findConsumer, findToken }: Pick<OAuth1Options, 'findConsumer' | 'findToken'>,
  request: GuardedRequest,
): Awaitable<Credentials> {
  return andThen(findConsumer(consumerKey, request), (foundConsumer) => {
    const consumer = readRecord('oauth1.findConsumer', foundConsumer);
    if (!consumer || token === '' || !findToken) return { consumer, token: undefined };
    return andThen(findToken(token, consumerKey, request), (foundToken) => ({
      consumer,
      token: ownedBy(consumerKey, readRecord('oauth1.findToken', foundToken)),
    }));
  });
}

function ownedBy(consumerKey: string, token: TokenRecord | undefined): TokenRecord | undefined {
  if (!token) return undefined;
  if (typeof token.consumerKey !== 'string') {
    invalid(
      `oauth1.findToken returned a record whose consumerKey is ${kindOf(token.consumerKey)}. Return the key of the consumer that the token was issued to.`,
    );
  }
  return token.consumerKey === consumerKey ? token : undefined;
}

export function keysOf({ consumer = {}, token }: Credentials, { kind }: Method): Keys {
  return kind === 'rsa'
    ? { secrets: [], tokenSecret: '', publicKey: rsaKeyOf(consumer) }
    : { secrets: secretsOf(consumer), tokenSecret: token?.secret ?? '', publicKey: undefined };
}
