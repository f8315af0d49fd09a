import { checkKeys } from '@oauth-warden/core/internal/checks';
import type { IssuerStore } from '@oauth-warden/issuer';
import { checkClient, type PostgresClient } from './client';
import { DATABASE_OPTIONS, openDatabase, type DatabaseOptions } from './database';
import type { Statement } from './statements';
import { endAfter, NOW, tableOf } from './tables';

/** The options of `postgresIssuerStore`. */
export type PostgresIssuerStoreOptions = DatabaseOptions;

/** Keeps an issuer's records in PostgreSQL, for all the servers that use it. Each call is one statement. */
export function postgresIssuerStore(
  client: PostgresClient,
  options: PostgresIssuerStoreOptions = {},
): IssuerStore {
  checkClient('postgresIssuerStore', client);
  checkKeys('postgresIssuerStore', options, DATABASE_OPTIONS);
  const records = tableOf('records', options);
  const members = tableOf('members', options);
  const { read, write } = openDatabase(client, [records, members], options);

  const isLive = `key = $1 and expires_at > ${NOW}`;
  const sql = {
    get: (name) => `select value from ${name} where ${isLive}`,
    // A row that has expired may not have been swept yet.
    create: (name) => `insert into ${name} as held (key, value, expires_at) values ($1, $2, ${endAfter('$3')})
      on conflict (key) do update set value = excluded.value, expires_at = excluded.expires_at
      where held.expires_at <= ${NOW}`,
    replace: (name) => `update ${name} set value = $3, expires_at = ${endAfter('$4')}
      where ${isLive} and value = $2`,
    remove: (name) => `delete from ${name} where ${isLive} and value = $2`,
    addMember: (name) => `insert into ${name} (key, member, expires_at) values ($1, $2, ${endAfter('$3')})
      on conflict (key, member) do update set expires_at = excluded.expires_at`,
    removeMember: (name) => `delete from ${name} where key = $1 and member = $2`,
    listMembers: (name) => `select member from ${name} where ${isLive}`,
  } satisfies Record<string, Statement>;

  async function get(key: string): Promise<string | undefined> {
    const [row] = (await read(records, sql.get, [key])) as { value: string }[];
    return row?.value;
  }

  return {
    get,
    async swap(key, expected, next, ttlMs) {
      if (expected === undefined) {
        if (next === undefined) return (await get(key)) === undefined;
        return write(records, sql.create, [key, next, ttlMs ?? null]);
      }
      if (next === undefined) return write(records, sql.remove, [key, expected]);
      return write(records, sql.replace, [key, expected, next, ttlMs ?? null]);
    },
    async addMember(key, member, ttlMs) {
      await write(members, sql.addMember, [key, member, ttlMs ?? null]);
    },
    async removeMember(key, member) {
      await write(members, sql.removeMember, [key, member]);
    },
    async listMembers(key) {
      const rows = (await read(members, sql.listMembers, [key])) as { member: string }[];
      return rows.map(({ member }) => member);
    },
  };
}
