// Opens and closes streams on Express and on the Fetch API, and prints what is left of them. Needs --expose-gc.
import { createHook } from 'node:async_hooks';
import { once } from 'node:events';
import { Agent, createServer, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import * as forExpress from 'oauth-warden/express';
import * as forFetch from 'oauth-warden/fetch';

const options = { bearer: () => ({ user: 'ann', expiresAt: Date.now() + 30 * 86_400_000 }) };
const [onExpress, onFetch] = [forExpress.createGuard(options), forFetch.createGuard(options)];
const counts = { streams: 0, timers: 0, signals: 0 };

// The timers that are set during signalOf, until they have been cleared.
const timers = new Set();
let isWatching = false;
createHook({
  init: (id, type) => void (isWatching && type === 'Timeout' && timers.add(id)),
  destroy: (id) => void timers.delete(id),
}).enable();
const collected = new FinalizationRegistry(() => counts.signals--);

function watch(guard, request) {
  isWatching = true;
  const signal = guard.signalOf(request, { recheckSeconds: 600 });
  isWatching = false;
  if (timers.size < 2) throw new Error('No timers were seen.');
  signal.addEventListener('abort', () => {});
  collected.register(signal);
  counts.streams++;
  counts.signals++;
}

const app = express().use(onExpress(), (req, res) => {
  watch(onExpress, req);
  res.write('open');
  if (req.url.endsWith('end')) res.end();
});
const guarded = onFetch();
const fetchApp = getRequestListener((request) =>
  guarded(request, () => {
    watch(onFetch, request);
    const start = (controller) => {
      controller.enqueue(Buffer.from('open'));
      if (request.url.endsWith('end')) controller.close();
    };
    return new Response(new ReadableStream({ start }));
  }),
);
const server = createServer((req, res) => (req.url.startsWith('/express') ? app : fetchApp)(req, res));
await once(server.listen(0, '127.0.0.1'), 'listening');
const agent = new Agent({ keepAlive: true });

async function open(path) {
  const client = get({
    host: '127.0.0.1',
    port: server.address().port,
    path,
    agent,
    headers: { authorization: 'Bearer t' },
  });
  const [response] = await once(client, 'response');
  if (path.endsWith('end')) await response.toArray();
  else response.on('error', () => {}).destroy();
}

async function heapAfter(streams) {
  const paths = ['/express/end', '/express/drop', '/fetch/end', '/fetch/drop'];
  await Promise.all(
    paths.map(async (path) => {
      for (let round = 0; round < streams / paths.length; round++) await open(path);
    }),
  );
  counts.timers = await sleep(200).then(() => timers.size);
  agent.destroy();
  for (let round = 0; round < 4; round++) await sleep(50, globalThis.gc());
  return process.memoryUsage().heapUsed;
}

const before = await heapAfter(2000);
counts.streams = 0;
const bytesEach = ((await heapAfter(10_000)) - before) / 10_000;
console.log(JSON.stringify({ ...counts, bytesEach }));
server.close();

// This one is never closed, and the process must end all the same.
const last = new Request('http://a.test/', { headers: { authorization: 'Bearer t' } });
await onFetch.check(last);
onFetch.signalOf(last, { recheckSeconds: 0.01 });
