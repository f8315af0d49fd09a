export { redisIssuerStore, type RedisIssuerStoreOptions } from './issuer-store';
export { redisReplayStore, type RedisReplayStore, type RedisReplayStoreOptions } from './replay-store';
