import { createHmac } from 'node:crypto';
import OAuth from 'oauth-1.0a';
import { createVerifier, type GuardedRequest, type Verifier, type VerifierOptions } from 'oauth-warden';
import { sign, type SigningCredentials, type UnsignedRequest } from 'oauth-warden/tools';
import { example, lookups } from '../examples/api/credentials';
import type { Contender } from './measure';

export const { consumerKey, consumerSecret, token, tokenSecret } = example;
const HOST = 'api.example.com';
const PHOTOS = '/photos?file=vacation.jpg&size=original&page=2';

/** As Node's parser makes strings. One that was joined from parts would be flattened on the clock. */
export const flat = (text: string): string => Buffer.from(text, 'latin1').toString('latin1');

export type WireRequest = GuardedRequest & { headers: Record<string, string> };

/** A GET with three parameters, as the npm client `oauth-1.0a` signs it. */
export function photosRequest(): { request: WireRequest; baseString: string } {
  let baseString = '';
  const client = new OAuth({
    consumer: { key: consumerKey, secret: consumerSecret },
    signature_method: 'HMAC-SHA1',
    hash_function: (text, key) =>
      createHmac('sha1', key)
        .update((baseString = flat(text)))
        .digest('base64'),
  });
  const data = client.authorize(
    { method: 'GET', url: `http://${HOST}${PHOTOS}` },
    { key: token, secret: tokenSecret },
  );
  const headers = { host: flat(HOST), authorization: flat(client.toHeader(data).Authorization) };
  return {
    request: { method: 'GET', scheme: 'http', host: headers.host, target: flat(PHOTOS), headers },
    baseString,
  };
}

export function signed(
  request: UnsignedRequest,
  credentials: SigningCredentials = { consumerKey, consumerSecret, token, tokenSecret },
): WireRequest {
  const { method, scheme, host, target, headers, body } = sign(request, credentials);
  for (const [name, value] of Object.entries(headers)) headers[name] = flat(value);
  return { method, scheme, host: flat(host), target: flat(target), headers, body: body && Buffer.from(body) };
}

export function newVerifier(options?: VerifierOptions): Verifier {
  return createVerifier({ oauth1: lookups.oauth1, ...options });
}

/** One request after the other. */
export function verifying(verifier: Verifier): Contender<{ request: GuardedRequest }> {
  return async (inputs) => {
    let passed = 0;
    for (const { request } of inputs) if ((await verifier.verify(request)).ok) passed++;
    return passed;
  };
}
