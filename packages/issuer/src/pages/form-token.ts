// Against CSRF. The tokens are in the store, so they need no cookie or shared key, and work on any server.
import { digestOf, randomSecret } from '../basics/secrets';
import { valueOf, type Call } from '../http/call';
import { Refusal } from '../http/refusal';
import type { Keeping } from '../store/settings';

const LIFETIME_MS = 3_600_000;

/** A form that is forged, old or sent twice. */
export class StaleForm extends Refusal {
  constructor(message: string) {
    super(403, 'invalid_request', message);
  }
}

/** Good once, for this user and this address, and only while the `terms` that the page shows are the same. */
export async function issueFormToken(
  { records, now }: Keeping,
  call: Call,
  user: string,
  terms?: string,
): Promise<string> {
  const token = randomSecret();
  await records.formToken(token).create({
    user,
    targetDigest: addressOf(call),
    termsDigest: terms && digestOf(terms),
    keepUntil: now() + LIFETIME_MS,
  });
  return token;
}

export async function spendFormToken(
  { records }: Keeping,
  call: Call,
  user: string,
  terms = '',
): Promise<void> {
  const token = valueOf(call, 'form_token', 'form');
  // Browsers say where a form came from, which holds even against a token that has leaked.
  const site = call.request.headers['sec-fetch-site'];
  const isFromOurPage = call.request.method === 'POST' && site !== 'cross-site' && site !== 'same-site';
  const issued = isFromOurPage && token !== undefined ? await records.formToken(token).remove() : undefined;
  if (issued?.user !== user || issued.targetDigest !== addressOf(call))
    throw new StaleForm('This form has expired or was sent already. Open the page again.');
  if (issued.termsDigest !== undefined && issued.termsDigest !== digestOf(terms))
    throw new StaleForm('The application has changed what it asks for. Open the page again.');
}

const addressOf = ({ baseUrl, request }: Call): string => digestOf(baseUrl + request.target);
