import { unescape } from 'node:querystring';
import { bodyKind, headerText } from '@oauth-warden/core/internal';
import { speaksOAuth2 } from '../consumers/consumer';
import { isClientSecret } from '../consumers/consumer-secrets';
import { valueOf, valuesOf, type Call } from '../http/call';
import { malformed, Refusal } from '../http/refusal';
import type { Settings } from '../setup/settings';
import type { StoredConsumer } from '../store/records';

interface Presented {
  key: string | undefined;
  secret: string | undefined;
  isInHeader: boolean;
}

/**
 * RFC 6749 section 2.3.1, for every endpoint that a client posts to. Not left to oauth2-server, which asks for no
 * secret once a `code_verifier` is sent, and does not decode HTTP Basic's two parts.
 */
export async function authenticateClient(settings: Settings, call: Call): Promise<StoredConsumer> {
  if (bodyKind(call.request.headers) !== 'form')
    throw malformed('The body must be application/x-www-form-urlencoded.');
  const { key, secret, isInHeader } = readPresented(call);
  const stored = key === undefined ? undefined : await settings.records.consumer(key).read();
  if (stored && speaksOAuth2(stored.consumer)) {
    const isPublic = stored.consumer.type === 'public';
    if (secret === undefined ? isPublic : isClientSecret(settings, stored, secret)) return stored;
  }
  throw invalidClient(settings, isInHeader || key === undefined);
}

/** Section 5.2. A 401 must carry a challenge, and client libraries stop reading the body when they see one. */
export function invalidClient({ realm }: Settings, isChallenged: boolean): Refusal {
  const headers = isChallenged ? { 'www-authenticate': `Basic realm="${realm}"` } : undefined;
  return new Refusal(
    isChallenged ? 401 : 400,
    'invalid_client',
    'The client is not known, or its secret is wrong.',
    {
      headers,
    },
  );
}

function readPresented(call: Call): Presented {
  if (valuesOf(call, 'client_secret', 'query').length > 0)
    throw malformed('client_secret must not be in the URL.');
  const inForm = { key: valueOf(call, 'client_id', 'form'), secret: valueOf(call, 'client_secret', 'form') };
  const header = headerText(call.request.headers.authorization) ?? '';
  if (!/^basic(?: |$)/i.test(header)) return { ...inForm, isInHeader: false };

  const inHeader = decodeBasic(header);
  if (inForm.secret !== undefined) throw malformed('The client authenticated in more than one way.');
  if (inForm.key !== undefined && inForm.key !== inHeader.key)
    throw malformed('The request names two clients.');
  return { ...inHeader, isInHeader: true };
}

function decodeBasic(header: string): Pick<Presented, 'key' | 'secret'> {
  const encoded = /^basic +([a-z\d+/]+={0,2})$/i.exec(header)?.[1] ?? '';
  const [, key, secret] = /^([^:]*):(.*)$/s.exec(Buffer.from(encoded, 'base64').toString()) ?? [];
  const decode = (part: string | undefined): string | undefined =>
    part ? unescape(part.replaceAll('+', ' ')) : undefined;
  return { key: decode(key), secret: decode(secret) };
}
