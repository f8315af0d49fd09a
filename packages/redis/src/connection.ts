/** What the stores need of a client, whichever package it is from. The client's `keyPrefix` goes before each key. */
export interface Connection {
  isCluster: boolean;
  keyPrefix: string;
  status(): string;
  /** The listener is called after each connect. */
  onReady(listener: () => void): void;
  get(key: string): Promise<string | null>;
  del(key: string): Promise<unknown>;
  /** `SET NX GET`: answers the value that stood in the way. */
  setIfAbsent(key: string, value: string, ttlMs: number): Promise<string | null>;
  /** On a Cluster, all `keys` must be in one slot. */
  runScript(script: string, keys: readonly string[], args: readonly (string | number)[]): Promise<unknown>;
  /** `INFO memory` of each master. */
  memoryInfos(): Promise<string>[];
}
