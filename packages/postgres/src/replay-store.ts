import { hash } from 'node:crypto';
import type { ReplayStore } from '@oauth-warden/core';
import { checkKeys, parseSeconds } from '@oauth-warden/core/internal/checks';
import { checkClient, type PostgresClient } from './client';
import { DATABASE_OPTIONS, openDatabase, type DatabaseOptions } from './database';
import type { Statement } from './statements';
import { endAfter, NOW, tableOf } from './tables';

/** The options of `postgresReplayStore`. */
export interface PostgresReplayStoreOptions extends DatabaseOptions {
  /** The allowed clock skew between your servers, in seconds. Rows are kept that much longer. Default: 60. */
  clockSkewSeconds?: number | undefined;
}

/** Remembers nonces in PostgreSQL, for all the servers that use it. A request passes once its row is committed. */
export function postgresReplayStore(
  client: PostgresClient,
  options: PostgresReplayStoreOptions = {},
): ReplayStore {
  checkClient('postgresReplayStore', client);
  checkKeys('postgresReplayStore', options, [...DATABASE_OPTIONS, 'clockSkewSeconds']);
  const skewMs = 1000 * parseSeconds('clockSkewSeconds', options.clockSkewSeconds, 60);
  const nonces = tableOf('nonces', options);
  const { write } = openDatabase(client, [nonces], options);
  const insert: Statement = (
    name,
  ) => `insert into ${name} as held (digest, expires_at) values ($1, ${endAfter('$2')})
    on conflict (digest) do update set expires_at = excluded.expires_at where held.expires_at <= ${NOW}`;

  return {
    async claim({ owner, id, expiresAt, now }) {
      const digest = hash('sha256', `${owner.length}:${owner}${id}`, 'base64url');
      return (await write(nonces, insert, [digest, expiresAt - now + skewMs])) ? 'claimed' : 'replayed';
    },
  };
}
