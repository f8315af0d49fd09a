import { codeOf } from './client';
import { INSUFFICIENT_PRIVILEGE, type Run } from './statements';
import { NOW, type Table } from './tables';

const ROWS_IN_A_STEP = 1000;
const INTERVAL_MS = 1000;

/**
 * Answers a function that starts a step where one is due, and does not wait for it. Writes drive it, since a timer
 * would outlive the client. No statement sees an expired row, so sweeping only frees room.
 */
export function sweeperOf(run: Run, { name }: Table): () => void {
  // Servers that sweep at once take different rows, and wait neither for each other nor for a request.
  const step = `delete from ${name} where ctid = any (array (
    select ctid from ${name} where expires_at <= ${NOW}
    order by expires_at limit ${ROWS_IN_A_STEP} for update skip locked
  )) returning 1`;
  let dueAt = 0;
  let hasWarned = false;

  /** An outage is reported by the requests that it fails, but a missing right would fail none. */
  function failed(error: unknown): [] {
    if (codeOf(error) === INSUFFICIENT_PRIVILEGE && !hasWarned) {
      hasWarned = true;
      process.emitWarning(
        `oauth-warden: expired rows stay in ${name}. Grant select, insert, update and delete on it.`,
        'OAuthWardenWarning',
      );
    }
    return [];
  }

  return () => {
    if (performance.now() < dueAt) return;
    dueAt = Infinity;
    void run(step, [])
      .catch(failed)
      // After a full step the next write goes on at once, so sweeping keeps up with any rate of writes.
      .then(({ length }) => (dueAt = length === ROWS_IN_A_STEP ? 0 : performance.now() + INTERVAL_MS));
  };
}
