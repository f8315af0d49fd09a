import { connectionsOf, type PostgresClient } from './client';

/** Work that never rejects. */
type Turn = () => Promise<unknown>;

/**
 * A statement that a client has been given cannot be taken back, and stands before the app's own. So the stores give
 * it work for half of its connections, and keep the rest waiting here, where it can be dropped.
 */
class Turns {
  private readonly waiting = new Set<Turn>();
  private running = 0;

  constructor(private readonly client: PostgresClient) {}

  add(turn: Turn): void {
    this.waiting.add(turn);
    this.advance();
  }

  /** Answers whether the turn had not begun. */
  drop(turn: Turn): boolean {
    return this.waiting.delete(turn);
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

/** All stores on one client share them. */
export function turnsOn(client: PostgresClient): Turns {
  const turns = byClient.get(client) ?? new Turns(client);
  byClient.set(client, turns);
  return turns;
}
