// Sends a request and its replay through the guards of both builds, in each order, and prints the statuses.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { lookups, signed } from '../support/plain-oauth1';
import { send } from '../support/socket';

const require = createRequire(import.meta.url);
const load = (name) => import(`../../dist/${name}`);
const builds = [await load('node.mjs'), require('../../dist/node.cjs')];
const { memoryReplayStore } = await load('index.mjs');
const options = { oauth1: lookups, replayStore: memoryReplayStore() };
const guards = builds.map(({ createGuard }) => createGuard(options)());

const server = createServer((req, res) => guards[0](req, res, () => guards[1](req, res, () => res.end())));
await once(server.listen(0, '127.0.0.1'), 'listening');
const statuses = [];
for (let round = 0; round < 2; round++) {
  const request = signed();
  for (let copy = 0; copy < 2; copy++) statuses.push((await send(server.address().port, request)).status);
  guards.reverse();
}
console.log(statuses.join(' '));
server.close();
