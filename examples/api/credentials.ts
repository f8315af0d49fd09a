// The example API's database: one consumer, one OAuth 1 token and one bearer token.
import type { BearerRecord, ConsumerRecord, TokenRecord } from 'oauth-warden';

export interface User {
  name: string;
}

export const example = {
  consumerKey: 'printer',
  consumerSecret: 'example-consumer-secret',
  token: 'token-1',
  tokenSecret: 'example-token-secret',
  bearerToken: 'example-bearer-token',
};

const user: User = { name: 'demo' };
const { consumerKey } = example;

export const consumers = new Map<string, ConsumerRecord<User>>([
  [consumerKey, { secret: example.consumerSecret, scopes: ['read', 'write'] }],
]);

export const tokens = new Map<string, TokenRecord<User>>([
  [example.token, { secret: example.tokenSecret, consumerKey, user, scopes: ['read', 'write'] }],
]);

export const accessTokens = new Map<string, BearerRecord<User>>([
  [example.bearerToken, { consumerKey, user, scopes: ['read'] }],
]);

export const lookups = {
  oauth1: {
    findConsumer: (key: string) => consumers.get(key),
    findToken: (token: string) => tokens.get(token),
    twoLegged: true,
  },
  bearer: (token: string) => accessTokens.get(token),
};
