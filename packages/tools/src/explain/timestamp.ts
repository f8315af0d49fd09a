import { span } from '../span';
import type { Note } from './explanation';

// Past this, a count of seconds is in the year 5138.
const LOOKS_LIKE_MILLISECONDS = 1e11;

export function timestampNotes(timestamp: number | undefined, now: number, windowSeconds: number): Note[] {
  if (timestamp === undefined) return [];
  if (timestamp > LOOKS_LIKE_MILLISECONDS) {
    const message = 'oauth_timestamp is in milliseconds, so a server will refuse the request. Send seconds.';
    return [{ code: 'timestamp-milliseconds', message }];
  }
  const age = now / 1000 - timestamp;
  if (Math.abs(age) <= windowSeconds) return [];
  const when = `${new Date(timestamp * 1000).toISOString().replace('.000', '')}, ${span(Math.abs(age))} ${age > 0 ? 'behind' : 'ahead of'} the clock`;
  const message = `oauth_timestamp is ${when}: out of the window of ${windowSeconds} seconds. If that was so when the request arrived, set the client's clock.`;
  return [{ code: 'timestamp-out-of-window', message }];
}
