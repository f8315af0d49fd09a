import { onceWarner, parseCount } from '@oauth-warden/core/internal/checks';
import { startDeadline } from '@oauth-warden/core/internal/deadline';
import { codeOf, startOf, surviveLostConnections, turnsOn, type PostgresClient } from './client';
import { INSUFFICIENT_PRIVILEGE, rowsChanged, statementsOn, type Run, type Statement } from './statements';
import { NOW, type Table, type TableOptions } from './tables';

export interface DatabaseOptions extends TableOptions {
  /** How long to wait for PostgreSQL before a request gets a 503, in milliseconds. Default: 1000. */
  timeoutMs?: number | undefined;
  /** The maximum number of statements waiting for PostgreSQL. Further ones fail immediately. Default: 10,000. */
  maxPending?: number | undefined;
}

export const DATABASE_OPTIONS = ['prefix', 'schema', 'timeoutMs', 'maxPending'] as const;

/** Each call settles within the timeout, whatever the database does. */
interface Database {
  read: Run;
  /** Returns whether the statement changed a row. */
  write: (table: Table, statement: Statement, values: unknown[]) => Promise<boolean>;
}

export function openDatabase(
  client: PostgresClient,
  tables: readonly Table[],
  options: DatabaseOptions,
): Database {
  const timeoutMs = parseCount('timeoutMs', options.timeoutMs, 1000);
  const maxPending = parseCount('maxPending', options.maxPending, 10_000);
  surviveLostConnections(client);
  const run = statementsOn(client, tables);
  const turns = turnsOn(client);
  const sweepers = tables.map((table) => sweeperOf(run, table, (step) => turns.add(step)));
  let pending = 0;

  const bounded: Run = async (table, statement, values) => {
    await startOf(client);
    if (pending >= maxPending)
      throw new Error(`${maxPending} statements are waiting for PostgreSQL (maxPending)`);
    pending++;
    return new Promise((resolve, reject) => {
      const turn = (): Promise<void> =>
        run(table, statement, values)
          .finally(() => {
            pending--;
            endDeadline();
          })
          .then(resolve, reject);
      const endDeadline = startDeadline(timeoutMs, () => {
        if (turns.waiting.delete(turn)) pending--;
        reject(new Error(`PostgreSQL did not respond within ${timeoutMs} ms (timeoutMs)`));
      });
      turns.add(turn);
    });
  };

  return {
    read: bounded,
    async write(table, statement, values) {
      for (const sweep of sweepers) sweep();
      return (await rowsChanged(bounded, table, statement, values)) > 0;
    },
  };
}

const ROWS_IN_A_STEP = 1000;
const INTERVAL_MS = 1000;

/**
 * Returns a function that schedules the deletion of expired rows when it is due. Writes call it, because a timer
 * would outlive the client. Statements ignore expired rows, so sweeping only frees space. A step never rejects.
 */
function sweeperOf(run: Run, table: Table, schedule: (step: () => Promise<void>) => void): () => void {
  // Servers that delete expired rows concurrently take different rows, and wait neither for each other nor for a
  // request. Rows are selected by key, because a `ctid` is unique only within a partition.
  const deletion: Statement = (
    name,
  ) => `delete from ${name} where expires_at <= ${NOW} and (${table.key}) in (
    select ${table.key} from ${name} where expires_at <= ${NOW}
    order by expires_at limit ${ROWS_IN_A_STEP} for update skip locked
  )`;
  let dueAt = 0;
  const warnOnce = onceWarner();

  /** An outage is reported by the requests that fail. A missing privilege would fail none, so it gets a warning. */
  function failed(error: unknown): number {
    if (codeOf(error) === INSUFFICIENT_PRIVILEGE)
      warnOnce(
        `oauth-warden: expired rows stay in ${table.name}. Grant select, insert, update and delete on it.`,
      );
    return 0;
  }

  async function step(): Promise<void> {
    const count = await rowsChanged(run, table, deletion, []).catch(failed);
    // After a full step, the next write sweeps again immediately, so sweeping keeps up with any write rate.
    dueAt = count >= ROWS_IN_A_STEP ? 0 : performance.now() + INTERVAL_MS;
  }

  return () => {
    if (performance.now() < dueAt) return;
    dueAt = Infinity;
    schedule(step);
  };
}
