// One of several API servers that share a store. Its argument is `{ redis | nodes | postgres, store }` as JSON.
import express from 'express';
import { Cluster, Redis } from 'ioredis';
import { Pool } from 'pg';
import { createGuard } from 'oauth-warden/express';
import { postgresReplayStore } from 'oauth-warden/postgres';
import { redisReplayStore } from 'oauth-warden/redis';
import { listen } from '../../examples/listen';
import { lookups } from '../support/plain-oauth1';

const { redis, nodes, postgres, store } = JSON.parse(process.argv[2]);

async function onRedis() {
  const client = nodes ? new Cluster(nodes) : new Redis(redis);
  client.on('error', () => {});
  await client.ping();
  return redisReplayStore(client, store);
}

const replayStore = postgres ? postgresReplayStore(new Pool(postgres), store) : await onRedis();
const guard = createGuard({ oauth1: lookups, replayStore, onVerdict() {} });
console.log(
  await listen(
    express().use(guard(), (req, res) => res.end()),
    0,
  ),
);
