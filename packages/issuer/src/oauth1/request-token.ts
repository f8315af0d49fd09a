import { allowsOAuth1Callback } from '../consumers/urls';
import { extraFields } from '../grants/hooks';
import { valueOf, type Call } from '../http/call';
import { formReply, type IssuerReply } from '../http/reply';
import type { Consumer } from '../store/consumer';
import type { StoredConsumer, StoredRequestToken } from '../store/records';
import { randomId, randomSecret } from '../store/secrets';
import type { OAuth1Context } from './settings';
import { absent, checkFlow, rejected, requestedScopes } from './signed';

/** For this long, a late client is told that its token has expired, rather than that it is unknown. */
const KEEP_EXPIRED_MS = 600_000;

/** RFC 5849 section 2.1. */
export async function issueRequestToken(
  settings: OAuth1Context,
  call: Call,
  { id: consumerId, consumer }: StoredConsumer,
): Promise<IssuerReply> {
  const { flow, callback } = chooseFlow(settings, consumer, valueOf(call, 'oauth_callback'));
  const scopes = requestedScopes(settings, call, consumer);

  const token = randomId();
  const secret = randomSecret();
  const authorizeUrl = `${call.baseUrl}${settings.paths.authorize}?oauth_token=${token}`;
  const event = { kind: 'request_token', flow, consumer, scopes, authorizeUrl } as const;
  const extra = await extraFields(settings, call, event);
  const slot = settings.records.requestToken(token);
  const expiresAt = settings.now() + settings.requestTokenSeconds * 1000;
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
    // Clients use this field to tell the two flows apart.
    oauth_callback_confirmed: flow === 'three_legged' ? true : undefined,
    ...extra,
  });
}

/**
 * The flow is decided here, by a signed request. Nothing that a browser sends later can remove the need for a
 * verifier.
 */
function chooseFlow(
  { requireCallback }: OAuth1Context,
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
