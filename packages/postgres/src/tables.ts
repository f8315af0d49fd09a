// The stored format, which docs/postgres.md describes. Servers of different releases share these tables during an
// upgrade, so another layout needs another version.
import { invalid, readText } from '@oauth-warden/core/internal/checks';

const FORMAT_VERSION = 1;

const COLUMNS = {
  nonces: 'digest text collate "C" primary key',
  records: 'key text collate "C" primary key, value text not null',
  members: 'key text collate "C", member text collate "C", primary key (key, member)',
};

export interface TableOptions {
  /** Stands before each table's name. Default: `'oauth_warden_'`. */
  prefix?: string;
  /** A schema that exists. Default: by the connection's `search_path`. */
  schema?: string;
}

export interface Table {
  /** Quoted, and so ready for a statement. */
  name: string;
  definition: string;
}

/** The database's clock decides, so that servers need not agree on the time. */
export const NOW = 'statement_timestamp()';

/** When a row ends, given a parameter that holds milliseconds, or null for never. */
export const endAfter = (parameter: string): string =>
  `coalesce(${NOW} + ${parameter}::float8 * interval '1 millisecond', 'infinity')`;

export function tableOf(kind: keyof typeof COLUMNS, { prefix, schema }: TableOptions): Table {
  // PostgreSQL cuts names at 63 bytes without an error, so the prefix leaves room for the rest.
  const bare = `${readName('prefix', prefix ?? 'oauth_warden_', "'photos_'", 40)}${kind}_v${FORMAT_VERSION}`;
  const name = schema === undefined ? `"${bare}"` : `"${readName('schema', schema, "'auth'", 63)}"."${bare}"`;
  return {
    name,
    definition: `
      create table if not exists ${name} (${COLUMNS[kind]}, expires_at timestamptz not null);
      create index if not exists "${bare}_expiry" on ${name} (expires_at);`,
  };
}

/** One statement, and so one transaction. `if not exists` alone fails where two servers run it at once. */
export function creationOf(tables: readonly Table[]): string {
  return `do $$ begin
    perform pg_advisory_xact_lock(hashtext('oauth-warden tables'));
    ${tables.map(({ definition }) => definition).join('')}
  end $$`;
}

/** A name cannot be a parameter, so it may hold nothing that could end its quotes. */
function readName(option: string, value: unknown, example: string, mostLength: number): string {
  const name = readText(option, value, example);
  if (/^[\w:-]+$/.test(name) && name.length <= mostLength) return name;
  return invalid(
    `${option} goes into SQL as a name. Give at most ${mostLength} letters, digits and underscores, such as ${example}.`,
  );
}
