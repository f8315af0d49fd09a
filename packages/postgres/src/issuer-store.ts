import { checkKeys } from '@oauth-warden/core/internal/checks';
import type { IssuerStore } from '@oauth-warden/issuer';
import { checkClient, type PostgresClient } from './client';
import { DATABASE_OPTIONS, openDatabase, type DatabaseOptions } from './database';
import { endAfter, NOW, tableOf } from './tables';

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
    get: `select value from ${records.name} where ${isLive}`,
    // A row that has expired may not have been swept yet.
    create: `insert into ${records.name} as held (key, value, expires_at) values ($1, $2, ${endAfter('$3')})
      on conflict (key) do update set value = excluded.value, expires_at = excluded.expires_at
      where held.expires_at <= ${NOW} returning 1`,
    replace: `update ${records.name} set value = $3, expires_at = ${endAfter('$4')}
      where ${isLive} and value = $2 returning 1`,
    remove: `delete from ${records.name} where ${isLive} and value = $2 returning 1`,
    addMember: `insert into ${members.name} (key, member, expires_at) values ($1, $2, ${endAfter('$3')})
      on conflict (key, member) do update set expires_at = excluded.expires_at`,
    removeMember: `delete from ${members.name} where key = $1 and member = $2`,
    listMembers: `select member from ${members.name} where ${isLive}`,
  };

  async function get(key: string): Promise<string | undefined> {
    const [row] = (await read(sql.get, [key])) as { value: string }[];
    return row?.value;
  }

  return {
    get,
    async swap(key, expected, next, ttlMs) {
      if (expected === undefined) {
        if (next === undefined) return (await get(key)) === undefined;
        return write(sql.create, [key, next, ttlMs ?? null]);
      }
      if (next === undefined) return write(sql.remove, [key, expected]);
      return write(sql.replace, [key, expected, next, ttlMs ?? null]);
    },
    async addMember(key, member, ttlMs) {
      await write(sql.addMember, [key, member, ttlMs ?? null]);
    },
    async removeMember(key, member) {
      await write(sql.removeMember, [key, member]);
    },
    async listMembers(key) {
      const rows = (await read(sql.listMembers, [key])) as { member: string }[];
      return rows.map(({ member }) => member);
    },
  };
}
