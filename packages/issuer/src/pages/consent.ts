import type { Awaitable } from '@oauth-warden/core/internal/checks';
import { destinationOf, isOnDevice } from '../consumers/callbacks';
import { valueOf, type Call } from '../http/call';
import { Refusal } from '../http/refusal';
import type { IssuerReply } from '../http/reply';
import type { Consumer } from '../store/consumer';
import { issueFormToken, spendFormToken } from './form-token';
import type { ConsentSettings } from './settings';
import { describeScopes, showPage } from './show';

interface Question {
  consumer: Consumer;
  user: string;
  scopes: string[];
  resources?: string[];
  callback: string | undefined;
  allow: () => Awaitable<IssuerReply>;
  decline: () => Awaitable<IssuerReply>;
}

/** Shows the consent page, or takes the answer that was posted from it. Both protocols ask this way. */
export async function askConsent(
  settings: ConsentSettings,
  call: Call,
  question: Question,
): Promise<IssuerReply> {
  const { consumer, user, scopes, resources, callback } = question;
  if (!(await settings.mayGrant({ consumer, user, scopes }, call.request))) {
    throw new Refusal(
      403,
      'access_denied',
      'Your account cannot give this application the access that it asks for.',
    );
  }
  // Its owner can change a consumer while the page is open, and the user allows only what was shown.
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
    formToken: await issueFormToken(settings, call, user, terms),
  });
}
