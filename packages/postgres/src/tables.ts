// The stored format, which docs/internals/stored-formats.md describes. Servers of different releases share these
// tables during an upgrade, so another layout needs another version.
import { invalid, parseText, warn } from '@oauth-warden/core/internal/checks';
import type { Row } from './client';

const FORMAT_VERSION = 1;

const LAYOUTS = {
  nonces: { key: 'digest', columns: 'digest text collate "C"' },
  records: { key: 'key', columns: 'key text collate "C", value text not null' },
  members: { key: 'key, member', columns: 'key text collate "C", member text collate "C"' },
};

export interface TableOptions {
  /** The prefix of every table name. Default: `'oauth_warden_'`. */
  prefix?: string | undefined;
  /** The existing schema that holds the tables. Default: the schema where the store first finds or creates them. */
  schema?: string | undefined;
}

export interface Table {
  name: string;
  /** The `schema` option, if it was set. */
  schema: string | undefined;
  key: string;
  columns: string;
}

/** The database's clock decides, so that servers need not agree on the time. */
export const NOW = 'statement_timestamp()';

/** Returns SQL for a row's expiry. The parameter holds a TTL in milliseconds, or null for no expiry. */
export const endAfter = (parameter: string): string =>
  `coalesce(${NOW} + ${parameter}::float8 * interval '1 millisecond', 'infinity')`;

export function tableOf(kind: keyof typeof LAYOUTS, { prefix, schema }: TableOptions): Table {
  return {
    ...LAYOUTS[kind],
    // PostgreSQL cuts names at 63 bytes without an error, so the prefix leaves room for the rest.
    name: `${parseName('prefix', prefix ?? 'oauth_warden_', "'photos_'", 40)}${kind}_v${FORMAT_VERSION}`,
    schema: schema === undefined ? undefined : parseName('schema', schema, "'auth'", 63),
  };
}

/**
 * Returns the quoted name for a statement. A discovered schema may have any name, so special characters are escaped.
 */
export function nameOf({ name }: Table, schema: string | undefined): string {
  if (schema === undefined) return `"${name}"`;
  const escaped = schema.replace(
    /[^\w\x80-\uffff]/g,
    (sign) => `\\${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return `${escaped === schema ? '' : 'U&'}"${escaped}"."${name}"`;
}

/**
 * Creation is one statement, and so one transaction. `if not exists` alone fails if two servers run it concurrently.
 */
export function creationOf(tables: readonly Table[], schema: string | undefined): string {
  const definitions = tables.map((table) => {
    const name = nameOf(table, schema);
    const definition = `
      create table if not exists ${name} (${table.columns}, expires_at timestamptz not null, primary key (${table.key}));
      create index if not exists "${table.name}_expiry" on ${name} (expires_at);`;
    if (schema !== undefined) return definition;
    // A server with another `search_path` may have created the table in the meantime.
    return `if not exists (select from (${placesOf(table.name)}) places where place is not null) then ${definition} end if;`;
  });
  return `do $$ begin
    perform pg_advisory_xact_lock(hashtext('oauth-warden tables'));
    ${definitions.join('\n')}
  end $$`;
}

/** A table name cannot be a query parameter, so it must not contain anything that could end its quotes. */
function parseName(option: string, value: unknown, example: string, mostLength: number): string {
  const name = parseText(option, value, example);
  if (/^[\w:-]+$/.test(name) && name.length <= mostLength) return name;
  return invalid(
    `${option} goes into SQL as a name. Use at most ${mostLength} letters, digits and underscores, such as ${example}.`,
  );
}

// The functions below find a table when the `schema` option is not set.

/**
 * Selects each schema that has a table of this name, the best match first. A schema that is not on the `search_path`
 * counts only if the app has set that path on the connection, as for a tenant. A path from the role or the
 * connection's options is assumed to keep two apps apart.
 */
export const placesOf = (name: string): string => `
  select nspname::text as schema, case
      when pg_table_is_visible(class.oid) then 'on the path'
      when (select source from pg_settings where name = 'search_path') = 'session' then 'off the path'
    end as place
  from pg_class class join pg_namespace space on space.oid = relnamespace
  where relname = '${name}' and (pg_table_is_visible(class.oid) or relpersistence <> 't'
    and has_schema_privilege(space.oid, 'usage') and has_table_privilege(class.oid, 'select'))
  order by pg_table_is_visible(class.oid) desc, class.oid`;

/** Chooses among the rows of `placesOf`. Returns `undefined` if the table has yet to be created. */
export function chooseSchema(name: string, places: readonly Row[]): string | undefined {
  const [best] = places;
  if (typeof best?.schema !== 'string' || !best.place) return undefined;
  const fix = `Say which is meant with the store's option schema, such as { schema: '${best.schema}' }.`;
  if (places.length > 1) {
    const all = places.map(({ schema }) => schema).join(', ');
    warn(
      `oauth-warden: ${name} is in several schemas (${all}), and this store keeps to the first. A server that takes another misses its nonces and revocations. ${fix}`,
    );
  } else if (best.place === 'off the path') {
    warn(
      `oauth-warden: ${name} is not on the search_path, so this store keeps to the one in ${best.schema}. ${fix}`,
    );
  }
  return best.schema;
}
