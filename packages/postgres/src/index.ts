export type { PostgresClient } from './client';
export { postgresIssuerStore, type PostgresIssuerStoreOptions } from './issuer-store';
export { postgresReplayStore, type PostgresReplayStoreOptions } from './replay-store';
