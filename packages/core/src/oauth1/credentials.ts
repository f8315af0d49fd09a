import { andThen, type Awaitable } from '../awaitable';
import type { ConsumerRecord, TokenRecord } from '../options';
import { readRecord } from '../records';
import type { GuardedRequest } from '../request/request';
import { invalid, kindOf } from '../setup/checks';
import type { Protocol } from './protocol';
import type { OAuth1Settings } from './settings';

/** What the lookups know. Nothing is refused yet, so that an unknown key takes the path of a known one. */
export interface Credentials {
  consumer: ConsumerRecord | undefined;
  /** Only ever a token of this consumer. */
  token: TokenRecord | undefined;
}

export function findCredentials(
  { consumerKey, token }: Protocol,
  { findConsumer, findToken }: OAuth1Settings,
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
