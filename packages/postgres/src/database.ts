import { readCount } from '@oauth-warden/core/internal/checks';
import { startOf, surviveLostConnections, type PostgresClient } from './client';
import { statementsOn, type Run } from './statements';
import { sweeperOf } from './sweep';
import type { Table, TableOptions } from './tables';

export interface DatabaseOptions extends TableOptions {
  /** After this long a request is refused with a 503. Default: 1000. */
  timeoutMs?: number;
  /** With this many statements unanswered, further ones fail at once. Default: 10,000. */
  maxPending?: number;
}

export const DATABASE_OPTIONS = ['prefix', 'schema', 'timeoutMs', 'maxPending'] as const;

/** Each call settles within the timeout, whatever the database does. */
export interface Database {
  read: Run;
  /** Answers whether the statement returned a row. */
  write: (text: string, values: unknown[]) => Promise<boolean>;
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
  const sweepers = tables.map((table) => sweeperOf(run, table));
  let pending = 0;

  const bounded: Run = async (text, values) => {
    await startOf(client);
    if (pending >= maxPending)
      throw new Error(`${maxPending} statements are waiting for PostgreSQL (maxPending)`);
    // A statement stays in the client's queue after its caller has given up, so it counts until it is answered.
    pending++;
    return within(
      timeoutMs,
      run(text, values).finally(() => pending--),
    );
  };

  return {
    read: bounded,
    async write(text, values) {
      for (const sweep of sweepers) sweep();
      return (await bounded(text, values)).length > 0;
    },
  };
}

function within<T>(timeoutMs: number, answer: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(new Error(`PostgreSQL did not answer within ${timeoutMs} ms (timeoutMs)`));
    }, timeoutMs);
    answer.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}
