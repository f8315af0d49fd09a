import { createHmac } from 'node:crypto';

export const SIGNED_AT = 1_700_000_000;

/** The protocol parameters of `signedOver`, as they stand in a base string. */
export const PROTOCOL = `oauth_consumer_key%3Dk%26oauth_nonce%3Dn%26oauth_signature_method%3DHMAC-SHA1%26oauth_timestamp%3D${SIGNED_AT}%26oauth_token%3Dt`;

/** A request with the signature of a base string that the test spells out, so that no code under test makes it. */
export function signedOver(baseString, { key = 'c&t', digest = 'base64', headers, ...request } = {}) {
  const signature = encodeURIComponent(createHmac('sha1', key).update(baseString).digest(digest));
  const authorization = `OAuth oauth_consumer_key="k", oauth_nonce="n", oauth_signature_method="HMAC-SHA1", oauth_timestamp="${SIGNED_AT}", oauth_token="t", oauth_signature="${signature}"`;
  return {
    method: 'GET',
    scheme: 'http',
    host: 'a.test',
    target: '/p',
    ...request,
    headers: { authorization, ...headers },
  };
}

export function optionsFor(consumer, { oauth1, ...more } = {}) {
  return {
    oauth1: { findConsumer: () => consumer, findToken: () => ({ secret: 't', consumerKey: 'k' }), ...oauth1 },
    now: () => SIGNED_AT * 1000,
    ...more,
  };
}
