// Runs the code of docs/hosts.md, as it is printed there, on the real packages.
import 'reflect-metadata';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { configure } from '@codegenie/serverless-express';
import { getRequestListener } from '@hono/node-server';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { Controller, HttpCode, Module, Post, Req } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import ts from 'typescript';
import WebSocket from 'ws';
import { listen } from '../support/frameworks';
import { read } from '../support/markdown';
import { signed, withBearer } from '../support/plain-oauth1';
import { send } from '../support/socket';
import { invoke } from './lambda';
import { form, hashed, options } from './requests';

function exampleUnder(heading) {
  const [, section] = read('docs/hosts.md').split(`## ${heading}\n`);
  const [, code] = /```ts\n(.*?)```/s.exec(section);
  const { outputText } = ts.transpileModule(code, {
    compilerOptions: { module: 'commonjs', target: 'es2023' },
  });
  const exported = {};
  new Function('require', 'exports', 'options', outputText)(require, exported, options);
  return exported;
}

async function nestServer({ AppModule }) {
  class Photos {
    add(req) {
      return { user: req.oauth.user, body: req.body };
    }
  }
  const method = [Photos.prototype, 'add', Object.getOwnPropertyDescriptor(Photos.prototype, 'add')];
  Post()(...method);
  HttpCode(200)(...method);
  Req()(Photos.prototype, 'add', 0);
  Controller('photos')(Photos);
  Module({ controllers: [Photos] })(AppModule);
  return (await (await NestFactory.create(AppModule, { logger: false })).init()).getHttpServer();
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
  ['NestJS', nestServer, nested],
  // Without Vercel's helpers, for which platforms.test.ts has a stand-in.
  ['Vercel', (example) => createServer(example.default), flat],
])(
  '%s takes a nested form, and refuses a changed one and a lack of scope',
  async (heading, serverOf, body) => {
    const { port } = await listen(await serverOf(exampleUnder(heading)));
    expect((await send(port, form(NESTED))).json).toEqual({ user: 'demo', body });
    expect((await send(port, { ...form(NESTED), body: 'a[b]=1&a[c]=3' })).problem).toBe('signature_invalid');
    expect((await send(port, withBearer('scopeless', { method: 'POST' }))).status).toBe(403);
  },
);

it('AWS Lambda takes a nested form, and refuses a changed one', async () => {
  const { handler } = exampleUnder('AWS Lambda');
  const request = () => form(NESTED, { scheme: 'https' });
  expect((await invoke(handler, request())).json).toEqual({ user: 'demo', body: nested });
  expect((await invoke(handler, { ...request(), body: 'a[b]=2' })).status).toBe(401);
});

it('Where nothing is kept, a parser that keeps the bytes lets a nested form and hashed JSON through', async () => {
  const handler = configure({ app: exampleUnder('Where nothing is kept').app });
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

it('An MCP server names its metadata and scopes, and its tools see the caller', async () => {
  const { url, port } = await listen(createServer(exampleUnder('An MCP server').app));
  const challenge = (await send(port, withBearer(undefined, { method: 'POST', target: '/mcp' }))).headers[
    'www-authenticate'
  ];
  expect(challenge).toContain('scope="read"');
  const target = new URL(/resource_metadata="(.*?)"/.exec(challenge)[1]).pathname;
  expect((await send(port, withBearer(undefined, { target }))).json.authorization_servers).toHaveLength(1);

  const client = new Client({ name: 'test', version: '1.0.0' });
  const requestInit = { headers: { authorization: 'Bearer good' } };
  await client.connect(new StreamableHTTPClientTransport(new URL('/mcp', url), { requestInit }));
  expect((await client.callTool({ name: 'whoami' })).content).toEqual([{ type: 'text', text: 'demo' }]);
  await client.close();
});
