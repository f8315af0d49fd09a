import type { Redis } from 'ioredis';

/**
 * `WAIT` blocks its connection, so it gets one of its own, and writes that finish together share one `WAIT`. That
 * connection never reconnects: on a new one, `WAIT` could count the replicas of another master.
 */
export class ReplicaWait {
  readonly connection: Redis;
  private isClosed = false;
  private running: Promise<unknown> = Promise.resolve();
  private next: Promise<number> | undefined;

  constructor(
    client: Redis,
    private readonly replicas: number,
    private readonly timeoutMs: number,
  ) {
    this.connection = client.duplicate({
      lazyConnect: false,
      enableOfflineQueue: true,
      retryStrategy: () => null,
      sentinelRetryStrategy: () => null,
    });
    // A connection error is reported by the requests that fail because of it.
    this.connection.on('error', () => undefined);
  }

  /** Resolves once the replicas have every write on `connection` that Redis has acknowledged. */
  async confirm(): Promise<void> {
    const confirmed = await this.nextWait().catch((error: unknown) => {
      throw this.hasEnded ? new Error('the connection was lost before the replicas had confirmed') : error;
    });
    if (confirmed < this.replicas)
      throw new Error(`${confirmed} of ${this.replicas} replicas confirmed (waitForReplicas)`);
  }

  get hasEnded(): boolean {
    return this.isClosed || this.connection.status === 'end';
  }

  close(): void {
    if (!this.hasEnded) this.connection.disconnect();
    this.isClosed = true;
  }

  /** Returns the result of a `WAIT` that has not been sent yet, and so covers every acknowledged write. */
  private nextWait(): Promise<number> {
    return (this.next ??= this.running.then(() => {
      this.next = undefined;
      const wait = this.connection.wait(this.replicas, this.timeoutMs);
      this.running = wait.catch(() => undefined);
      return wait;
    }));
  }
}

/**
 * Keeps a second connection, which `open` makes, only while the app's client has one. ioredis 5 tells nobody when it
 * quits during a reconnect, and a connection that outlived it would keep the process alive.
 */
export function followingClient<Opened extends { wait: ReplicaWait }>(
  client: Redis,
  open: () => Opened,
): { current: () => Promise<Opened>; close: () => void } {
  const isAway = (): boolean => ['close', 'reconnecting', 'end'].includes(client.status);
  let opened = isAway() ? undefined : open();
  let isClosed = false;
  let back: Promise<unknown> | undefined;
  const drop = (): void => opened?.wait.close();
  client.on('close', drop).on('end', drop);

  return {
    async current() {
      if (client.status === 'reconnecting' && !isClosed)
        await (back ??= new Promise((resolve) => client.once('ready', resolve)).then(
          () => (back = undefined),
        ));
      if (isClosed || isAway()) throw new Error('Connection is closed.');
      if (!opened || opened.wait.hasEnded) opened = open();
      return opened;
    },
    close() {
      isClosed = true;
      drop();
    },
  };
}
