import { invalid, isObject } from '@oauth-warden/core/internal/checks';

/** A `pg` pool or a PGlite. It is described by its shape, so that neither needs the other's types. */
export interface PostgresClient {
  query(text: string, values: unknown[]): Promise<{ rows: unknown[] }>;
}

const ignore = (): void => undefined;

export function checkClient(store: string, client: unknown): void {
  if (isObject(client) && typeof client.query === 'function') return;
  invalid(
    `${store} takes a pg pool or a PGlite first, such as new pg.Pool({ connectionString: process.env.DATABASE_URL }).`,
  );
}

/** A pool emits `error` when the server drops an idle connection, which ends a process where nobody listens. */
export function surviveLostConnections(client: PostgresClient): void {
  const pool = client as Partial<NodeJS.EventEmitter>;
  if (pool.listeners?.('error').includes(ignore) === false) pool.on?.('error', ignore);
}

/** PGlite takes seconds to start within this process. That is no outage, so it does not count toward a timeout. */
export const startOf = (client: PostgresClient): unknown => (client as { waitReady?: unknown }).waitReady;

/** PostgreSQL's SQLSTATE, or Node's code for a failed connection. */
export const codeOf = (error: unknown): unknown => (Object(error) as { code?: unknown }).code;
