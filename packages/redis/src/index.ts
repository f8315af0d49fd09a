export { redisReplayStore, type RedisReplayStore, type RedisReplayStoreOptions } from './replay-store';
