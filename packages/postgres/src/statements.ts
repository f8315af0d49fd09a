import { describeError } from '@oauth-warden/core/internal/checks';
import { codeOf, type PostgresClient } from './client';
import { creationOf, type Table } from './tables';

/** Runs one statement as a transaction of its own, and answers its rows. */
export type Run = (text: string, values: unknown[]) => Promise<unknown[]>;

const UNDEFINED_TABLE = '42P01';
const SERIALIZATION_FAILURE = '40001';
export const INSUFFICIENT_PRIVILEGE = '42501';

const MOST_TRIES = 10;

/** Tables are made only once a statement has missed them, so a role that may not make any is never asked to. */
export function statementsOn(client: PostgresClient, tables: readonly Table[]): Run {
  let creation: Promise<unknown> | undefined;

  function createTables(): Promise<unknown> {
    return (creation ??= client
      .query(creationOf(tables), [])
      .catch((error: unknown) => {
        throw new Error(
          `its tables are missing and could not be made: ${reasonOf(error)}. Run the SQL in docs/postgres.md.`,
        );
      })
      .finally(() => (creation = undefined)));
  }

  return async (text, values) => {
    for (let tries = 1; ; tries++) {
      try {
        return (await client.query(text, values)).rows;
      } catch (error) {
        // After these two, nothing was written. The second comes of a race under an isolation above the default.
        const code = codeOf(error);
        if (code === UNDEFINED_TABLE && tries === 1) await createTables();
        else if (code !== SERIALIZATION_FAILURE || tries === MOST_TRIES) throw withoutValues(error);
      }
    }
  };
}

/** Where each address of a host refuses the connection, Node's error has a code and no message. */
const reasonOf = (error: unknown): string => describeError(error) || String(codeOf(error));

/** Clients attach the statement's values or the row to an error, and those must not reach a log. */
const withoutValues = (error: unknown): Error =>
  Object.assign(new Error(reasonOf(error)), { code: codeOf(error) });
