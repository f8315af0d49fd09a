import { readCount } from '@oauth-warden/core/internal/checks';
import { startDeadline } from '@oauth-warden/core/internal/deadline';
import { startOf, surviveLostConnections, type PostgresClient } from './client';
import { rowsChanged, statementsOn, type Run, type Statement } from './statements';
import { sweeperOf } from './sweep';
import type { Table, TableOptions } from './tables';
import { turnsOn } from './turns';

export interface DatabaseOptions extends TableOptions {
  /** After this long a request is refused with a 503. Default: 1000. */
  timeoutMs?: number | undefined;
  /** With this many statements unanswered, further ones fail at once. Default: 10,000. */
  maxPending?: number | undefined;
}

export const DATABASE_OPTIONS = ['prefix', 'schema', 'timeoutMs', 'maxPending'] as const;

/** Each call settles within the timeout, whatever the database does. */
export interface Database {
  read: Run;
  /** Answers whether the statement changed a row. */
  write: (table: Table, statement: Statement, values: unknown[]) => Promise<boolean>;
}

export function openDatabase(
  client: PostgresClient,
  tables: readonly Table[],
  options: DatabaseOptions,
): Database {
  const timeoutMs = readCount('timeoutMs', options.timeoutMs, 1000);
  const maxPending = readCount('maxPending', options.maxPending, 10_000);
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
        if (turns.drop(turn)) pending--;
        reject(new Error(`PostgreSQL did not answer within ${timeoutMs} ms (timeoutMs)`));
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
