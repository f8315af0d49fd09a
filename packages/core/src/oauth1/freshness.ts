import { andThen, type Awaitable } from '../basics/awaitable';
import { claimOnce, FORGOTTEN, isInWindow, type ReplayWindow } from '../replay/claim';
import type { Attempt } from '../request/attempt';
import { Refused } from '../verdict/refused';
import type { Protocol } from './protocol/protocol';

// Past this, a count of seconds is in the year 5138.
const LOOKS_LIKE_MILLISECONDS = 1e11;

export function checkTimestamp(attempt: Attempt, { timestamp }: Protocol, windowSeconds: number): void {
  if (timestamp === undefined) return;
  const now = attempt.arrivedAt;
  if (!isInWindow(timestamp, windowSeconds, now)) throw outOfWindow(timestamp, windowSeconds, now);
}

/** RFC 5849 section 3.3: a nonce is unique among requests with the same timestamp, consumer and token. */
export function claimNonce(attempt: Attempt, protocol: Protocol, window: ReplayWindow): Awaitable<void> {
  const { consumerKey, token, timestamp, nonce } = protocol;
  if (timestamp === undefined || nonce === undefined) return undefined;
  const id = `${timestamp}:${token.length}:${token}${nonce}`;
  return andThen(claimOnce(attempt, window, consumerKey, id, timestamp), (outcome) => {
    if (outcome === 'claimed') return;
    if (outcome === 'replayed')
      throw new Refused('nonce_used', 'This nonce was used before. Sign each request anew.');
    if (outcome === 'late') throw outOfWindow(timestamp, window.windowSeconds, window.now());
    throw new Refused(
      'timestamp_refused',
      'The server no longer knows the nonces of this timestamp. Sign the request anew.',
      { cause: FORGOTTEN },
    );
  });
}

function outOfWindow(timestamp: number, windowSeconds: number, now: number): Refused {
  const second = Math.floor(now / 1000);
  const message =
    timestamp > LOOKS_LIKE_MILLISECONDS
      ? 'oauth_timestamp looks like milliseconds. Send seconds.'
      : `oauth_timestamp is more than ${windowSeconds} seconds from the server's clock.`;
  const range = `${Math.ceil(second - windowSeconds)}-${Math.floor(second + windowSeconds)}`;
  return new Refused('timestamp_refused', message, { parameters: { oauth_acceptable_timestamps: range } });
}
