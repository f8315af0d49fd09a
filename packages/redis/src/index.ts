export { redisReplayStore, type RedisReplayStore, type RedisReplayStoreOptions } from './replay-store';
export { redisIssuerStore, type RedisIssuerStoreOptions } from './issuer-store';
