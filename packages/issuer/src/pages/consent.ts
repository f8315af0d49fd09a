import type { Awaitable } from '@oauth-warden/core/internal/checks';
import { destinationOf, isOnDevice } from '../consumers/urls';
import { hasAllowed } from '../grants/manage';
import { valueOf, type Call } from '../http/call';
import { Refusal, type IssuerReply } from '../http/reply';
import type { StoredConsumer, StoredFormToken, StoreSettings } from '../store/records';
import { digestOf, randomSecret } from '../store/secrets';
import { isFromOurPage } from './repeats';
import type { PageSettings } from './settings';
import { describeScopes, grantsLinks, showPage } from './show';

interface Question {
  asker: StoredConsumer;
  user: string;
  scopes: string[];
  resources?: string[];
  callback: string | undefined;
  allow: () => Awaitable<IssuerReply>;
  decline: () => Awaitable<IssuerReply>;
}

/** Shows the consent page, or handles the decision that was posted from it. Both protocols use this. */
export async function askConsent(
  settings: PageSettings,
  call: Call,
  question: Question,
): Promise<IssuerReply> {
  const { asker, user, scopes, resources, callback } = question;
  const { consumer } = asker;
  if (!(await settings.mayGrant({ consumer, user, scopes }, call.request))) {
    throw new Refusal(
      403,
      'access_denied',
      'Your account cannot give this application the access that it asks for.',
    );
  }
  // The owner can change a consumer while the page is open, and the user allows only what the page showed.
  const terms = JSON.stringify([scopes, callback]);
  const decision = valueOf(call, 'decision', 'form');
  if (decision !== undefined) {
    await spendFormToken(settings, call, user, terms);
    return decision === 'allow' ? question.allow() : question.decline();
  }
  return showPage(settings, call.request, 'consent', {
    consumer,
    user,
    scopes: describeScopes(settings, scopes),
    ...(resources && { resources }),
    destination: callback && destinationOf(callback),
    ...(consumer.documentHost !== undefined &&
      callback !== undefined && { isOnDevice: isOnDevice(callback) }),
    hasAccess: await hasAllowed(settings, user, asker),
    grantsPath: grantsLinks(settings, call)[0]?.path,
    formToken: await issueFormToken(settings, call, user, { termsDigest: digestOf(terms) }),
  });
}

// Form tokens protect against CSRF. They are kept in the store, so they need no cookie or shared key, and work on any
// server.

const FORM_TOKEN_MS = 3_600_000;

/** A form that is forged, old or sent twice. */
export class StaleForm extends Refusal {
  constructor(message: string) {
    super(403, 'invalid_request', message);
  }
}

/** Good once, for this user and this address, and only while the terms that the page has `shown` are the same. */
export async function issueFormToken(
  { records, now }: StoreSettings,
  call: Call,
  user: string,
  shown?: Pick<StoredFormToken, 'termsDigest' | 'fieldDigests'>,
): Promise<string> {
  const token = randomSecret();
  await records.formToken(token).create({
    user,
    targetDigest: addressOf(call),
    ...shown,
    keepUntil: now() + FORM_TOKEN_MS,
  });
  return token;
}

export async function spendFormToken(
  { records }: StoreSettings,
  call: Call,
  user: string,
  terms = '',
): Promise<StoredFormToken> {
  const token = valueOf(call, 'form_token', 'form');
  const issued =
    isFromOurPage(call) && token !== undefined ? await records.formToken(token).remove() : undefined;
  if (issued?.user !== user || issued.targetDigest !== addressOf(call))
    throw new StaleForm('This form has expired or was sent already. Open the page again.');
  if (issued.termsDigest !== undefined && issued.termsDigest !== digestOf(terms))
    throw new StaleForm('The application has changed what it asks for. Open the page again.');
  return issued;
}

const addressOf = ({ baseUrl, request }: Call): string => digestOf(baseUrl + request.target);
