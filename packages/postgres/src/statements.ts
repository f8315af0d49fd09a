import { describeError } from '@oauth-warden/core/internal/checks';
import { codeOf, rowsOf, type PostgresClient, type Row } from './client';
import { chooseSchema, creationOf, nameOf, placesOf, type Table } from './tables';

/** Builds SQL from the table's quoted, qualified name. */
export type Statement = (name: string) => string;

/** Runs one statement in its own transaction, and returns its rows. */
export type Run = (table: Table, statement: Statement, values: unknown[]) => Promise<Row[]>;

const UNDEFINED_TABLE = '42P01';
const SERIALIZATION_FAILURE = '40001';
export const INSUFFICIENT_PRIVILEGE = '42501';

const MOST_TRIES = 10;

/** Tables are created only when they are missing, so a role without that privilege can use existing tables. */
export function statementsOn(client: PostgresClient, tables: readonly Table[]): Run {
  const schemas = new Map<Table, Promise<string>>();
  const query = async (text: string, values: unknown[]): Promise<Row[]> =>
    rowsOf(await client.query(text, values));

  async function createTables(schema: string | undefined): Promise<void> {
    try {
      await client.query(creationOf(tables, schema), []);
    } catch (error) {
      throw withoutValues(
        `its tables are missing and could not be made: ${reasonOf(error)}. Run the SQL in docs/postgres.md.`,
      );
    }
  }

  async function findSchema({ name }: Table): Promise<string> {
    const look = async (): Promise<string | undefined> => chooseSchema(name, await query(placesOf(name), []));
    const schema = (await look()) ?? (await createTables(undefined).then(look));
    if (schema === undefined) throw new Error(`${name} is not on the search_path. Set the schema option.`);
    return schema;
  }

  /** The schema is resolved once, because the app may change the `search_path` of the shared connections. */
  function schemaOf(table: Table): Promise<string> | string {
    if (table.schema !== undefined) return table.schema;
    const schema =
      schemas.get(table) ??
      findSchema(table).catch((error: unknown) => {
        schemas.delete(table);
        throw withoutValues(error);
      });
    schemas.set(table, schema);
    return schema;
  }

  return async (table, statement, values) => {
    const schema = await schemaOf(table);
    const text = statement(nameOf(table, schema));
    for (let tries = 1; ; tries++) {
      try {
        return await query(text, values);
      } catch (error) {
        // Nothing was written after either of these errors. A serialization failure comes from a race at a stricter
        // isolation level than the default.
        const code = codeOf(error);
        if (code === UNDEFINED_TABLE && tries === 1) await createTables(schema);
        else if (code !== SERIALIZATION_FAILURE || tries === MOST_TRIES) throw withoutValues(error);
      }
    }
  };
}

/** Counts the changed rows with a `select`, because clients return different results for `update` and `delete`. */
export async function rowsChanged(
  run: Run,
  table: Table,
  statement: Statement,
  values: unknown[],
): Promise<number> {
  const counting: Statement = (name) =>
    `with changed as (${statement(name)} returning 1) select count(*)::text as count from changed`;
  const [row] = await run(table, counting, values);
  if (typeof row?.count === 'string') return Number(row.count);
  throw new Error("its client's query() did not return the row that was selected. Pass the store a pg pool.");
}

/** If every IP address of a host refuses the connection, Node's error has a code but no message. */
const reasonOf = (error: unknown): string =>
  (typeof error === 'string' ? error : describeError(error)) || String(codeOf(error));

/** Clients attach the statement's values or the row to an error, and those must not reach a log. */
const withoutValues = (error: unknown): Error =>
  Object.assign(new Error(reasonOf(error)), { code: codeOf(error) });
