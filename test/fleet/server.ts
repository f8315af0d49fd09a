// One of several API servers that share a Redis. Its argument is `{ redis | nodes, store }` as JSON.
import express from 'express';
import { Cluster, Redis } from 'ioredis';
import { createGuard } from 'oauth-warden/express';
import { redisReplayStore } from 'oauth-warden/redis';
import { listen } from '../../examples/listen';
import { lookups } from '../support/plain-oauth1';

const { redis, nodes, store } = JSON.parse(process.argv[2]);
const client = nodes ? new Cluster(nodes) : new Redis(redis);
client.on('error', () => {});
await client.ping();

const guard = createGuard({ oauth1: lookups, replayStore: redisReplayStore(client, store), onVerdict() {} });
console.log(
  await listen(
    express().use(guard(), (req, res) => res.end()),
    0,
  ),
);
