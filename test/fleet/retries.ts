// A client without a valid token retries on one connection to the manual's socket.io recipe. Needs --expose-gc.
import { randomBytes } from 'node:crypto';
import { on, once } from 'node:events';
import { readFileSync } from 'node:fs';
import * as http from 'node:http';
import { transformSync } from 'esbuild';
import * as forNode from 'oauth-warden/node';
import * as socketIo from 'socket.io';
import WebSocket from 'ws';

const tries = Number(process.argv[2]);
const counts = { refused: 0, lookups: 0 };

const [, recipe] = /## socket\.io\n.*?```ts\n(.*?)```/s.exec(readFileSync('docs/websockets.md', 'utf8'));
const modules = { 'node:http': http, 'oauth-warden/node': forNode, 'socket.io': socketIo };
const loaded = { exports: {} };
const { code } = transformSync(recipe, { loader: 'ts', format: 'cjs' });
new Function('require', 'module', 'options', code)((name) => modules[name], loaded, {
  bearer: async () => void counts.lookups++,
});
const server = http.createServer();
const io = loaded.exports.io.attach(server);
await once(server.listen(0, '127.0.0.1'), 'listening');

// socket.io's own client closes the connection after a refusal, so this one writes the packets itself.
const client = new WebSocket(`ws://127.0.0.1:${server.address().port}/socket.io/?EIO=4&transport=websocket`);
const packets = on(client, 'message');
await packets.next();

/** Returns how many milliseconds the refusal took. */
async function tryToJoin() {
  const started = performance.now();
  client.send(`40${JSON.stringify({ token: randomBytes(4000).toString('hex') })}`);
  let packet;
  // The packet "2" is a ping.
  while ((packet = String((await packets.next()).value[0])) === '2') client.send('3');
  if (packet === '44{"message":"invalid_token"}') counts.refused++;
  return performance.now() - started;
}

function heapUsed() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

const median = (times) => Number(times.sort((a, b) => a - b)[times.length >> 1].toFixed(2));

// The first quarter warms up the code, and is not part of the measured growth.
const quarter = tries / 4;
const times = [];
while (times.length < quarter) times.push(await tryToJoin());
const before = heapUsed();
while (times.length < tries) times.push(await tryToJoin());
const bytesEach = Math.round((heapUsed() - before) / (tries - quarter));
const [firstMs, lastMs] = [times.slice(0, quarter), times.slice(-quarter)].map(median);
console.log(JSON.stringify({ ...counts, bytesEach, firstMs, lastMs }));
client.terminate();
await io.close();
