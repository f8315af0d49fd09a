import { allowsOAuth1Callback } from '../consumers/urls';
import { extraFields } from '../grants/hooks';
import { scopesFor, TOO_MANY_SCOPES } from '../grants/live-grant';
import type { GrantSettings, Implications } from '../grants/settings';
import { askedScopes, valueOf } from '../http/call';
import { formReply } from '../http/reply';
import type { Consumer } from '../store/consumer';
import type { StoredRequestToken, StoreSettings } from '../store/records';
import { randomId, randomSecret } from '../store/secrets';
import type { OAuth1Settings } from './settings';
import { absent, checkFlow, rejected, type SignedStep } from './signed';

/** So long, a late client hears that its token has expired, and not that it is unknown. */
const KEEP_EXPIRED_MS = 600_000;

/** RFC 5849 section 2.1. */
export function issueRequestToken(
  settings: StoreSettings & Implications & Pick<GrantSettings, 'tokenFields'>,
  oauth1: OAuth1Settings,
): SignedStep {
  return async (call, { id: consumerId, consumer }) => {
    const { flow, callback } = chooseFlow(oauth1, consumer, valueOf(call, 'oauth_callback'));
    const scopes = scopesFor(settings, consumer, askedScopes(call));
    if (!scopes) throw rejected('scope', TOO_MANY_SCOPES);

    const token = randomId();
    const secret = randomSecret();
    const authorizeUrl = `${call.baseUrl}${oauth1.paths.authorize}?oauth_token=${token}`;
    const extra = await extraFields(settings, call, {
      kind: 'request_token',
      flow,
      consumer,
      scopes,
      authorizeUrl,
    });
    const slot = settings.records.requestToken(token);
    const expiresAt = settings.now() + oauth1.requestTokenSeconds * 1000;
    await slot.create({
      consumerKey: consumer.key,
      consumerId,
      secret: settings.sealer.seal(secret, slot.key),
      scopes,
      flow,
      callback,
      expiresAt,
      state: 'pending',
      wrongGuesses: 0,
      keepUntil: expiresAt + KEEP_EXPIRED_MS,
    });
    return formReply({
      oauth_token: token,
      oauth_token_secret: secret,
      // Clients tell the two flows apart by it.
      oauth_callback_confirmed: flow === 'three_legged' ? true : undefined,
      ...extra,
    });
  };
}

/** The flow is fixed here, by a signed request. Nothing that a browser sends later can take the verifier away. */
function chooseFlow(
  { requireCallback }: OAuth1Settings,
  consumer: Consumer,
  callback: string | undefined,
): Pick<StoredRequestToken, 'flow' | 'callback'> {
  const { flows } = consumer;
  if (flows.includes('core_1_0') && (callback === undefined || !flows.includes('three_legged'))) {
    return { flow: 'core_1_0' };
  }
  checkFlow(consumer, 'three_legged');
  if (callback === undefined && requireCallback) throw absent('oauth_callback');
  if (callback === undefined || callback === 'oob') return { flow: 'three_legged' };
  if (allowsOAuth1Callback(consumer, callback)) return { flow: 'three_legged', callback };
  throw rejected(
    'oauth_callback',
    'oauth_callback must be oob or a callback that is registered for this consumer.',
  );
}
