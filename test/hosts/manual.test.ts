// Runs the code of docs/frameworks.md, as it is printed there, on the real packages. install.test.ts runs Nest's.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { configure } from '@codegenie/serverless-express';
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import { createGuard } from 'oauth-warden/express';
import { io as connect, Manager } from 'socket.io-client';
import ts from 'typescript';
import WebSocket from 'ws';
import { socketIoRetries } from '../fleet/run-retries';
import { listen } from '../support/frameworks';
import { read } from '../support/markdown';
import { signed, withBearer } from '../support/plain-oauth1';
import { until } from '../support/processes';
import { send } from '../support/socket';
import { invoke } from './lambda';
import { form, hashed, options } from './requests';

function exampleUnder(heading, given = options, edit = (code) => code) {
  const [, section] = (read('docs/frameworks.md') + read('docs/websockets.md')).split(`## ${heading}\n`);
  const [, code] = /```ts\n(.*?)```/s.exec(section);
  const { outputText } = ts.transpileModule(edit(code), {
    compilerOptions: { module: 'commonjs', target: 'es2023' },
  });
  const exported = {};
  new Function('require', 'exports', 'options', outputText)(require, exported, given);
  return exported;
}

const NESTED = 'a[b]=1&a[c]=2';
const nested = { a: { b: '1', c: '2' } };
const flat = { 'a[b]': '1', 'a[c]': '2' };

it.each([
  ['Express', ({ app }) => createServer(app), nested],
  ['Koa', ({ app }) => createServer(app.callback()), nested],
  ['Fastify', async ({ app }) => (await app.ready(), app.server), flat],
  ['`node:http` and Connect', ({ server }) => server, undefined],
  ['Hono', ({ app }) => createServer(getRequestListener(app.fetch)), flat],
  ['Next.js, Bun and Deno', ({ POST }) => createServer(getRequestListener(POST)), NESTED],
])(
  '%s accepts a nested form, and refuses a modified one and insufficient scope',
  async (heading, serverOf, body) => {
    const { port } = await listen(await serverOf(exampleUnder(heading)));
    expect((await send(port, form(NESTED))).json).toEqual({ user: 'demo', body });
    expect((await send(port, { ...form(NESTED), body: 'a[b]=1&a[c]=3' })).problem).toBe('signature_invalid');
    expect((await send(port, withBearer('scopeless', { method: 'POST' }))).status).toBe(403);
  },
);

const onLambda = (...middleware) =>
  configure({
    app: express().use(...middleware, (req, res) => res.json({ user: req.oauth.user, body: req.body })),
  });

it('AWS Lambda accepts a nested form, and refuses a modified one', async () => {
  const handler = onLambda(createGuard(options)(), express.urlencoded({ extended: true }));
  const request = () => form(NESTED, { scheme: 'https' });
  expect((await invoke(handler, request())).json).toEqual({ user: 'demo', body: nested });
  expect((await invoke(handler, { ...request(), body: 'a[b]=2' })).status).toBe(401);
});

it('if the guard keeps no bodies, a parser that keeps the raw bytes lets a nested form and hashed JSON through', async () => {
  const keeping = new Function(`return ${/`({ verify: .*})`/.exec(read('docs/frameworks.md'))[1]}`)();
  const parsers = [express.json(keeping), express.urlencoded({ extended: true, ...keeping })];
  const handler = onLambda(...parsers, createGuard(options)());
  for (const [make, sent, changed] of [
    [form, NESTED, 'a[b]=1&a[c]=3'],
    [hashed, JSON.stringify(nested, null, 1), JSON.stringify(nested)],
  ]) {
    const request = () => make(sent, { scheme: 'https' });
    expect((await invoke(handler, request())).json).toEqual({ user: 'demo', body: nested });
    expect((await invoke(handler, { ...request(), body: changed })).status).toBe(401);
  }
});

it('WebSockets greet a signed client, and refuse its replay', async () => {
  const { host } = await listen(exampleUnder('WebSockets').server);
  const { headers } = signed({ host });
  const client = new WebSocket(`ws://${host}/photos`, { headers });
  expect(JSON.parse((await once(client, 'message'))[0])).toEqual({ user: 'demo' });
  client.terminate();
  const [error] = await once(new WebSocket(`ws://${host}/photos`, { headers }), 'error');
  expect(error.message).toBe('Unexpected server response: 401');
});

const brief = {
  bearer: (token) =>
    token === 'good' && { user: 'demo', scopes: ['read'], expiresAt: new Date(Date.now() + 300) },
};

it('a WebSocket and an event stream close when their token is no longer valid', async () => {
  const { host } = await listen(exampleUnder('WebSockets', brief).server);
  const client = new WebSocket(`ws://${host}/`, { headers: { authorization: 'Bearer good' } });
  expect((await once(client, 'close'))[0]).toBe(1008);
  const { port } = await listen(createServer(exampleUnder('Streams', brief).app));
  expect((await send(port, withBearer('good', { target: '/events' }))).text).toBe('data: hello\n\n');
});

const next = (client, event) => new Promise((resolve) => client.once(event, resolve));

it('socket.io refuses a bad token, and disconnects a good one when it expires', async () => {
  const { io } = exampleUnder('socket.io', brief);
  const { url, server } = await listen(createServer());
  io.attach(server);
  const clientWith = (token) => connect(url, { transports: ['websocket'], auth: { token }, forceNew: true });
  const stranger = clientWith('bad');
  expect((await next(stranger, 'connect_error')).message).toBe('invalid_token');
  stranger.close();
  expect(await next(clientWith('good'), 'disconnect')).toBe('io server disconnect');
  io.engine.close();
});

it('socket.io retains nothing from the attempts of a client without a valid token', async () => {
  const { refused, lookups, bytesEach } = await socketIoRetries(400);
  expect([refused, lookups]).toEqual([400, 400]);
  // Each token has 8,000 bytes.
  expect(bytesEach).toBeLessThan(2000);
});

it.each([
  ['one after the other', 'a', 'b'],
  ['one after the other', 'b', 'a'],
  ['concurrently', 'a', 'b'],
  ['concurrently', 'b', 'a'],
])('socket.io, with two namespaces joined %s, disconnects only revoked %s', async (order, revoked, kept) => {
  const valid = new Set(['a', 'b']);
  const calls = { a: 0, b: 0 };
  async function bearer(token) {
    calls[token]++;
    // Neither concurrent join ends before both have started.
    if (order === 'concurrently') await until(() => calls.a > 0 && calls.b > 0);
    return valid.has(token) && { user: token, scopes: ['read'] };
  }
  const sooner = (code) => code.replace('recheckSeconds: 30', 'recheckSeconds: 0.02');
  const { io, protect } = exampleUnder('socket.io', { bearer }, sooner);
  for (const name of valid) protect(io.of(`/${name}`));
  const { url, server } = await listen(createServer());
  io.attach(server);
  const manager = new Manager(url, { transports: ['websocket'], reconnection: false });
  const clients = {};
  try {
    for (const token of valid) {
      clients[token] = manager.socket(`/${token}`, { auth: { token } });
      if (order !== 'concurrently') await next(clients[token], 'connect');
    }
    await until(() => clients.a.connected && clients.b.connected);
    expect(io.engine.clientsCount).toBe(1);
    valid.delete(revoked);
    expect(await next(clients[revoked], 'disconnect')).toBe('io server disconnect');
    const goal = calls[kept] + 3;
    await until(() => calls[kept] >= goal);
    expect([clients[kept].connected, io.of(`/${kept}`).sockets.size]).toEqual([true, 1]);
  } finally {
    io.engine.close();
  }
});

it.each([
  ['a header', { extraHeaders: { authorization: 'Bearer good' } }],
  [
    '`auth`, on a handshake that announces a form',
    { auth: { token: 'good' }, extraHeaders: { 'content-type': 'application/x-www-form-urlencoded' } },
  ],
])('socket.io accepts a token in %s', async (_, settings) => {
  const { io } = exampleUnder('socket.io');
  io.on('connection', (socket) => socket.on('hello', (acknowledge) => acknowledge('hello')));
  const { url, server } = await listen(createServer());
  io.attach(server);
  const client = connect(url, { transports: ['websocket'], reconnection: false, ...settings });
  try {
    expect(await client.emitWithAck('hello')).toBe('hello');
  } finally {
    io.engine.close();
  }
});

it('Next.js middleware returns nothing for a pass, and the challenge for an unauthenticated caller', async () => {
  const { middleware } = exampleUnder('Next.js middleware');
  const ask = (headers) => middleware(new Request('https://example.com/api/photos', { headers }));
  expect(await ask({ authorization: 'Bearer good' })).toBeUndefined();
  const { status, headers } = await ask({});
  expect([status, headers.get('www-authenticate')]).toEqual([401, expect.stringContaining('Bearer')]);
});
