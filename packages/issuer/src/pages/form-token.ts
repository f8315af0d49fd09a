// Against CSRF. The tokens are in the store, so they need no cookie or shared key, and work on any server.
import { digestOf, randomSecret } from '../basics/secrets';
import { valueOf, type Call } from '../http/call';
import { Refusal } from '../http/refusal';
import type { Keeping } from '../store/settings';

const LIFETIME_MS = 3_600_000;

/** Good once, for this user and this address. The address holds all that a consent is about. */
export async function issueFormToken({ records, now }: Keeping, call: Call, user: string): Promise<string> {
  const token = randomSecret();
  await records
    .formToken(token)
    .create({ user, targetDigest: addressOf(call), keepUntil: now() + LIFETIME_MS });
  return token;
}

export async function spendFormToken({ records }: Keeping, call: Call, user: string): Promise<void> {
  const token = valueOf(call, 'form_token', 'form');
  // Browsers say where a form came from, which holds even against a token that has leaked.
  const site = call.request.headers['sec-fetch-site'];
  const isFromOurPage = call.request.method === 'POST' && site !== 'cross-site' && site !== 'same-site';
  const issued = isFromOurPage && token !== undefined ? await records.formToken(token).remove() : undefined;
  if (issued?.user === user && issued.targetDigest === addressOf(call)) return;
  throw new Refusal(
    403,
    'invalid_request',
    'This form has expired or was sent already. Open the page again.',
  );
}

const addressOf = ({ baseUrl, request }: Call): string => digestOf(baseUrl + request.target);
