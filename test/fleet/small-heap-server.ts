// One host with a guard and no parser before it, on HTTP/1 and HTTP/2. Its argument is `{ name, limits, jwk }` as JSON.
import { once } from 'node:events';
import { createServer } from 'node:http';
import * as http2 from 'node:http2';
import { jwt } from 'oauth-warden';
import { lookups } from '../support/plain-oauth1';
import { until } from '../support/processes';

// The hosts are written for jest.
globalThis.afterAll = () => {};
const { hosts, incomingOf } = await import('../hosts/hosts');
const { name, limits, jwk } = JSON.parse(process.argv[2]);
const host = hosts.find((each) => each.name === name);

function liveBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

let watched;
let atVerdict = 0;
let isWatching = false;
const guard = host.createGuard({
  oauth1: lookups,
  bearer: jwt({ issuer: 'https://login.example.com/', audience: 'api', jwks: { keys: [jwk] } }),
  limits,
  onVerdict() {
    if (isWatching) atVerdict = liveBytes();
    isWatching = false;
  },
});

function counter(native, ...rest) {
  const req = incomingOf(native);
  if (req.headers['x-count']) req.on('data', () => {});
  return rest.at(-1)();
}
const reply =
  host.kind === 'fetch' ? () => new Response() : host.step((req, res) => void res.writeHead(200).end());
const app = host.listener(host.kind === 'fetch' ? [guard(), reply] : [counter, guard(), reply]);

async function listener(req, res) {
  if (req.headers['x-watch']) [watched, isWatching] = [req.socket, true];
  if (!req.url.startsWith('/memory/')) return app(req, res);
  // Answers once so many bytes of the watched request have come.
  const expected = Number(req.url.split('/')[2]);
  await until(() => expected === 0 || watched?.bytesRead >= expected, 300_000);
  watched = undefined;
  res.setHeader('content-type', 'application/json').end(JSON.stringify({ now: liveBytes(), atVerdict }));
}

const servers = [
  createServer({ maxHeaderSize: 2 ** 18 }, listener).on('checkContinue', listener),
  http2.createServer(listener),
];
for (const server of servers) await once(server.listen(0, '127.0.0.1'), 'listening');
console.log(`ports ${servers.map((server) => server.address().port).join(' ')}.`);
