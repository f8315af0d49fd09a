import type { Redis } from 'ioredis';

/** `WAIT` blocks its connection, so it gets one of its own, and writes that finish together share one `WAIT`. */
export class ReplicaWait {
  readonly connection: Redis;
  private closings = 0;
  private isClosed = false;
  private running: Promise<unknown> = Promise.resolve();
  private next: Promise<number> | undefined;

  constructor(
    client: Redis,
    private readonly replicas: number,
    private readonly timeoutMs: number,
  ) {
    this.connection = client.duplicate({ lazyConnect: false, enableOfflineQueue: true });
    // Its failures are reported by the requests that they fail.
    this.connection.on('error', () => undefined).on('close', () => this.closings++);
  }

  /** Runs `write`, which must use `connection`. Where `mustLast` says so, holds its result back until the replicas have it too. */
  async confirm<T>(write: () => Promise<T>, mustLast: (result: T) => boolean): Promise<T> {
    const { closings } = this;
    const result = await write();
    if (!mustLast(result)) return result;
    const confirmed = await this.nextWait();
    // WAIT speaks only of its own connection. On a new one it may count the replicas of another master.
    if (this.closings !== closings)
      throw new Error('the connection was lost before the replicas had confirmed');
    if (confirmed < this.replicas)
      throw new Error(`${confirmed} of ${this.replicas} replicas confirmed (waitForReplicas)`);
    return result;
  }

  get hasEnded(): boolean {
    return this.isClosed || this.connection.status === 'end';
  }

  close(): void {
    this.isClosed = true;
    this.connection.disconnect();
  }

  /** A `WAIT` that has not been sent yet, and so covers each write that has been answered. */
  private nextWait(): Promise<number> {
    return (this.next ??= this.running.then(() => {
      this.next = undefined;
      const wait = this.connection.wait(this.replicas, this.timeoutMs);
      this.running = this.settledOrClosed(wait);
      return wait;
    }));
  }

  /** ioredis may drop a command with its connection and never settle it. */
  private settledOrClosed(wait: Promise<unknown>): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => {
        this.connection.off('close', done);
        resolve();
      };
      this.connection.on('close', done);
      wait.then(done, done);
    });
  }
}
