import { warn } from '@oauth-warden/core/internal/checks';
import { codeOf } from './client';
import { INSUFFICIENT_PRIVILEGE, rowsChanged, type Run, type Statement } from './statements';
import { NOW, type Table } from './tables';

const ROWS_IN_A_STEP = 1000;
const INTERVAL_MS = 1000;

/**
 * Answers a function that schedules a step where one is due. Writes drive it, since a timer would outlive the client.
 * No statement sees an expired row, so sweeping only frees room. A step never rejects.
 */
export function sweeperOf(run: Run, table: Table, schedule: (step: () => Promise<void>) => void): () => void {
  // Servers that sweep at once take different rows, and wait neither for each other nor for a request.
  // By key, since a `ctid` names one row in each partition.
  const deletion: Statement = (
    name,
  ) => `delete from ${name} where expires_at <= ${NOW} and (${table.key}) in (
    select ${table.key} from ${name} where expires_at <= ${NOW}
    order by expires_at limit ${ROWS_IN_A_STEP} for update skip locked
  )`;
  let dueAt = 0;
  let hasWarned = false;

  /** An outage is reported by the requests that it fails, but a missing right would fail none. */
  function failed(error: unknown): number {
    if (codeOf(error) === INSUFFICIENT_PRIVILEGE && !hasWarned) {
      hasWarned = true;
      warn(
        `oauth-warden: expired rows stay in ${table.name}. Grant select, insert, update and delete on it.`,
      );
    }
    return 0;
  }

  async function step(): Promise<void> {
    const count = await rowsChanged(run, table, deletion, []).catch(failed);
    // After a full step the next write goes on at once, so sweeping keeps up with any rate of writes.
    dueAt = count >= ROWS_IN_A_STEP ? 0 : performance.now() + INTERVAL_MS;
  }

  return () => {
    if (performance.now() < dueAt) return;
    dueAt = Infinity;
    schedule(step);
  };
}
