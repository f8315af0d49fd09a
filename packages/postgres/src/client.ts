import { invalid, isObject } from '@oauth-warden/core/internal/checks';

/**
 * A `pg` pool, a PGlite, a TypeORM `DataSource` or a pg-promise `db`. It is described by its shape, so that none
 * needs the others' types.
 */
export interface PostgresClient {
  /** Runs one SQL statement with its parameters. */
  query(text: string, values: unknown[]): Promise<{ rows: unknown[] } | unknown[]>;
}

export type Row = Record<string, unknown>;

interface Pool extends NodeJS.EventEmitter {
  totalCount: number;
  options?: { max?: number };
}

/** The properties where pg-promise and TypeORM keep their pools, and those that identify a `pg.Client` or a PGlite. */
interface Insides {
  $pool?: Pool;
  driver?: { master?: Pool };
  connection?: unknown;
  waitReady?: unknown;
}

const FIX = 'such as new pg.Pool({ connectionString: process.env.DATABASE_URL })';
const USUAL_POOL_SIZE = 10;

const ignore = (): void => undefined;
const isPool = (client: object): client is Pool => 'totalCount' in client && 'listeners' in client;

export function checkClient(store: string, client: unknown): void {
  if (!isObject(client) || typeof client.query !== 'function')
    invalid(`${store} takes a pg pool or a PGlite first, ${FIX}.`);
  // A pool from before pg 8.0.3 never connects on Node 14 or later. Newer pools always set `maxUses`.
  if ('_pendingQueue' in client && isObject(client.options) && !('maxUses' in client.options))
    invalid(`${store} needs pg 8.0.3 or later, and this pool is older. Run npm install pg@8.`);
}

export function rowsOf(answer: unknown): Row[] {
  const rows = isObject(answer) ? answer.rows : answer;
  if (Array.isArray(rows) && rows.every(isObject)) return rows;
  throw new Error(`its client's query() did not return a list of rows. Pass the store a pg pool, ${FIX}.`);
}

/**
 * A pool emits `error` when the server drops an idle connection, which ends the process if there is no listener. A
 * pool reconnects, so the error is ignored. A single `pg.Client` does not, so the app must handle its error.
 */
export function surviveLostConnections(client: PostgresClient): void {
  if (isPool(client) && !client.listeners('error').includes(ignore)) client.on('error', ignore);
}

function connectionsOf(client: PostgresClient): number {
  const { $pool, driver, connection, waitReady } = client as Insides;
  const pool = isPool(client) ? client : ($pool ?? driver?.master);
  const isLone = waitReady !== undefined || (isObject(connection) && 'stream' in connection);
  return pool?.options?.max ?? (isLone ? 1 : USUAL_POOL_SIZE);
}

/** PGlite takes seconds to start in this process. That is not an outage, so it does not count toward a timeout. */
export const startOf = (client: PostgresClient): unknown => (client as Insides).waitReady;

/** PostgreSQL's SQLSTATE, or Node's code for a failed connection. */
export const codeOf = (error: unknown): unknown => (Object(error) as { code?: unknown }).code;

/** Work that never rejects. */
type Turn = () => Promise<unknown>;

/**
 * A statement that was passed to the client cannot be cancelled, and delays the app's own queries. So the stores use
 * at most half of the client's connections, and queue other work here, where it can be cancelled.
 */
class Turns {
  /** Deleting a turn from this set cancels it, if it has not begun. */
  readonly waiting = new Set<Turn>();
  private running = 0;

  constructor(private readonly client: PostgresClient) {}

  add(turn: Turn): void {
    this.waiting.add(turn);
    this.advance();
  }

  private advance(): void {
    const most = Math.max(1, Math.floor(connectionsOf(this.client) / 2));
    for (const turn of this.waiting) {
      if (this.running >= most) return;
      this.waiting.delete(turn);
      this.running++;
      void turn().then(() => {
        this.running--;
        this.advance();
      });
    }
  }
}

const byClient = new WeakMap<PostgresClient, Turns>();

/** Returns the queue that all stores on this client share. */
export function turnsOn(client: PostgresClient): Turns {
  const turns = byClient.get(client) ?? new Turns(client);
  byClient.set(client, turns);
  return turns;
}
