import { randomInt } from 'node:crypto';
import { allowsOAuth1Callback, withQuery } from '../consumers/urls';
import { newGrant, revokeGrant, startGrant } from '../grants/grants';
import { scopesLeft } from '../grants/live-grant';
import { hasAllowed } from '../grants/manage';
import { valueOf, type Call } from '../http/call';
import { encodeFields, malformed, redirect, type IssuerReply, type Refusal } from '../http/reply';
import { askConsent } from '../pages/consent';
import { asSignedInUser, grantsLinks, showPage } from '../pages/show';
import type { StoredConsumer, StoredRequestToken } from '../store/records';
import { digestOf, randomId } from '../store/secrets';
import type { Slot } from '../store/slot';
import type { OAuth1Context } from './settings';

/** A request token that is waiting for the user's decision. */
interface Pending {
  token: string;
  slot: Slot<StoredRequestToken>;
  record: StoredRequestToken;
  asker: StoredConsumer;
  callback: string | undefined;
}

const stale = (): Refusal =>
  malformed('This request has expired or was answered already. Go back to the application and start again.');

/** RFC 5849 section 2.2. */
export async function authorize(settings: OAuth1Context, call: Call): Promise<IssuerReply> {
  const { token, slot, record, asker, callback } = await findPending(settings, call);
  const scopes = scopesLeft(settings, asker.consumer, record.scopes);

  /** Only the first decision counts, so a request token serves one user. */
  async function settle(answer: Partial<StoredRequestToken>): Promise<boolean> {
    const before = await slot.update((held) => (held?.state === 'pending' ? { ...held, ...answer } : held));
    return before?.state === 'pending';
  }

  async function allow(user: string): Promise<IssuerReply> {
    const verifier = record.flow === 'three_legged' ? newVerifier(callback) : undefined;
    const grant = newGrant(settings, asker, { user, scopes, flow: record.flow });
    // The grant is stored now, so that the user can revoke it before the consumer has fetched its token.
    await startGrant(settings, grant, { current: slot.digest, keepUntil: record.expiresAt });
    const verifierDigest = verifier && digestOf(verifier);
    if (!(await settle({ state: 'allowed', grantId: grant.id, verifierDigest }))) {
      await revokeGrant(settings, grant.id);
      throw stale();
    }
    if (callback === undefined)
      return showPage(settings, call.request, 'allowed', { consumer: asker.consumer, verifier });
    return redirect(withQuery(callback, encodeFields({ oauth_token: token, oauth_verifier: verifier })));
  }

  async function decline(user: string): Promise<IssuerReply> {
    if (!(await settle({ state: 'declined' }))) throw stale();
    if (callback !== undefined)
      return redirect(
        withQuery(callback, encodeFields({ oauth_token: token, oauth_problem: 'user_refused' })),
      );
    return showPage(settings, call.request, 'message', {
      title: 'Access denied',
      text: (await hasAllowed(settings, user, asker))
        ? 'You denied this request. The application keeps the access that you gave it earlier, until you revoke it.'
        : 'The application has no access to your account. You can close this page.',
      links: grantsLinks(settings, call),
    });
  }

  return asSignedInUser(settings, call, (user) =>
    askConsent(settings, call, {
      asker,
      user,
      scopes,
      callback,
      allow: () => allow(user),
      decline: () => decline(user),
    }),
  );
}

async function findPending({ records, now }: OAuth1Context, call: Call): Promise<Pending> {
  // The token is read only from the query, because that is what the form's CSRF token is bound to.
  const token = valueOf(call, 'oauth_token', 'query');
  if (token === undefined) throw malformed('The address lacks its oauth_token. Go back to the application.');
  const slot = records.requestToken(token);
  const record = await slot.read();
  if (record?.state !== 'pending' || record.expiresAt <= now()) throw stale();
  const asker = await records.consumer(record.consumerKey).read();
  if (asker?.id !== record.consumerId || !asker.consumer.flows.includes(record.flow)) throw stale();

  // In OAuth Core 1.0 (section 6.2.1) the callback is not signed. Even a signed callback may no longer be registered.
  const callback =
    record.flow === 'three_legged' ? record.callback : valueOf(call, 'oauth_callback', 'query');
  if (callback === undefined || callback === 'oob')
    return { token, slot, record, asker, callback: undefined };
  if (allowsOAuth1Callback(asker.consumer, callback)) return { token, slot, record, asker, callback };
  throw malformed('The application asked to send you to an address that it has not registered.');
}

/**
 * Without a callback, the user types the verifier. A few digits are enough, because a guess needs both secrets and
 * only a few guesses are allowed.
 */
function newVerifier(callback: string | undefined): string {
  return callback === undefined ? String(randomInt(1e7, 1e8)) : randomId();
}
