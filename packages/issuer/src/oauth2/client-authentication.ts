import { unescape } from 'node:querystring';
import { bodyKind, headerText } from '@oauth-warden/core/internal/wire';
import { findClient, findFreshClient } from '../consumers/clients';
import { isClientSecret } from '../consumers/secrets';
import { valueOf, valuesOf, type Call } from '../http/call';
import { malformed, Refusal } from '../http/reply';
import { speaksOAuth2 } from '../store/consumer';
import type { StoredConsumer } from '../store/records';
import type { OAuth2Context } from './settings';

interface Presented {
  key: string | undefined;
  secret: string | undefined;
}

/** RFC 6749 section 2.3.1, for every endpoint that a client posts to. */
export async function authenticateClient(
  settings: OAuth2Context,
  call: Call,
  { alwaysChallenge = false, isFresh = false } = {},
): Promise<StoredConsumer> {
  if (bodyKind(call.request.headers) !== 'form')
    throw malformed('The body must be application/x-www-form-urlencoded.');
  const { readings, isInHeader } = readPresented(call);
  for (const { key, secret } of readings) {
    // A document's client has no secret, so a request with a secret never causes a fetch.
    const find = isFresh && secret === undefined ? findFreshClient : findClient;
    const stored = key === undefined ? undefined : await find(settings, key, call);
    if (!stored || !speaksOAuth2(stored.consumer)) continue;
    const isPublic = stored.consumer.type === 'public';
    if (secret === undefined ? isPublic : isClientSecret(settings, stored, secret)) return stored;
  }
  throw invalidClient(settings, alwaysChallenge || isInHeader || readings[0]?.key === undefined);
}

/**
 * Follows RFC 6749 section 5.2. A 401 must carry a challenge, and client libraries stop reading the body when they
 * see one.
 */
export function invalidClient({ realm }: OAuth2Context, isChallenged: boolean): Refusal {
  const headers = isChallenged ? { 'www-authenticate': `Basic realm="${realm}"` } : undefined;
  const message = 'The client is not known, or its secret is wrong.';
  return new Refusal(isChallenged ? 401 : 400, 'invalid_client', message, { headers });
}

function readPresented(call: Call): { readings: Presented[]; isInHeader: boolean } {
  if (valuesOf(call, 'client_secret', 'query').length > 0)
    throw malformed('client_secret must not be in the URL.');
  const inForm = { key: valueOf(call, 'client_id', 'form'), secret: valueOf(call, 'client_secret', 'form') };
  const header = headerText(call.request.headers.authorization) ?? '';
  if (!/^basic(?: |$)/i.test(header)) return { readings: [inForm], isInHeader: false };

  if (inForm.secret !== undefined) throw malformed('The client authenticated in more than one way.');
  const readings = parseBasic(header).filter(({ key }) => inForm.key === undefined || inForm.key === key);
  if (readings.length === 0) throw malformed('The request names two clients.');
  return { readings, isInHeader: true };
}

/** The key and the secret should be form-encoded, but curl and Python's requests send them unencoded. */
function parseBasic(header: string): Presented[] {
  const encoded = /^basic +([a-z\d+/]+={0,2})$/i.exec(header)?.[1] ?? '';
  const [, key, secret] = /^([^:]*):(.+)?$/s.exec(Buffer.from(encoded, 'base64').toString()) ?? [];
  const decode = (part: string | undefined): string | undefined =>
    part ? unescape(part.replaceAll('+', ' ')) : undefined;
  const decoded = { key: decode(key), secret: decode(secret) };
  return decoded.key === key && decoded.secret === secret ? [decoded] : [decoded, { key, secret }];
}
