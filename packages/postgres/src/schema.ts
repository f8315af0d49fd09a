// Where a store that was given no `schema` finds a table.
import { warn } from '@oauth-warden/core/internal/checks';
import type { Row } from './client';

/**
 * Selects each schema that holds a table of this name, the best first. One that is off the `search_path` will do only
 * where the app has set that path on the connection, as for a tenant. A path from the role or from the connection's
 * options is taken to keep two apps apart.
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

/** Takes the rows of `placesOf`. Answers nothing where the table is yet to be made. */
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
