import { createVerifier, type GuardedRequest, type Verifier, type VerifierOptions } from 'oauth-warden';
import { sign, type SigningCredentials, type UnsignedRequest } from 'oauth-warden/tools';
import { example, lookups } from '../examples/api/credentials';
import type { Contender } from './measure';

export const { consumerKey, consumerSecret, token, tokenSecret } = example;
export const PHOTOS = 'http://api.example.com/photos?file=vacation.jpg&size=original&page=2';

/** As Node's parser makes strings. One that was joined from parts would be flattened on the clock. */
export const flat = (text: string): string => Buffer.from(text, 'latin1').toString('latin1');

export type WireRequest = GuardedRequest & { headers: Record<string, string> };

export function signed(
  request: UnsignedRequest = { url: PHOTOS },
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
