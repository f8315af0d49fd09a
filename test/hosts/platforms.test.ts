// Hosts that make or read the request in ways of their own.
import { createServer } from 'node:http';
import { PassThrough } from 'node:stream';
import serverlessExpress from '@codegenie/serverless-express';
import middie from '@fastify/middie';
import { bodyParser } from '@koa/bodyparser';
import express from 'express';
import Fastify from 'fastify';
import { createGuard } from 'oauth-warden/express';
import { KEPT } from '../../packages/node/src/body/keep';
import { frameworks, listen } from '../support/frameworks';
import { withBearer } from '../support/plain-oauth1';
import { send } from '../support/socket';
import { invoke } from './lambda';
import { form, hashed, JSON_TYPE, options, slowOptions } from './requests';

describe.each(frameworks)('$name under serverless-express', (framework) => {
  const { kind, library } = framework;
  const parsers = () =>
    kind === 'express' ? [library.urlencoded({ extended: true }), library.json()] : [bodyParser()];
  const https = { scheme: 'https' };

  function handlerOf(middleware, errors) {
    const listener = framework.listener(middleware, { errors });
    return serverlessExpress({ app: kind === 'express' ? listener : { callback: () => listener } });
  }

  describe.each([
    ['a guard', () => framework.createGuard(options)()],
    ['a guard that waits', () => framework.createGuard(slowOptions)()],
    ['an observer that waits', () => framework.createGuard(slowOptions).observe()],
  ])('with %s before the parsers', (_, guard) => {
    it.each([
      ['a form', () => form('a=1', https), { a: '1' }],
      ['a nested form', () => form('a[b]=1', https), { a: { b: '1' } }],
      ['hashed JSON', () => hashed('{ "a": 1 }', https), { a: 1 }],
      ['JSON', () => withBearer('good', { method: 'POST', headers: JSON_TYPE, body: '{"a":1}' }), { a: 1 }],
    ])('parses %s', async (_, request, body) => {
      expect((await invoke(handlerOf([guard(), ...parsers()]), request())).json.body).toEqual(body);
    });
  });

  it('after the parsers, accepts a flat form, and either passes a nested one or explains the order that works', async () => {
    const errors = [];
    const handler = handlerOf([...parsers(), framework.createGuard(options)()], errors);
    expect((await invoke(handler, form('a=1', https))).json.body).toEqual({ a: '1' });
    const { status } = await invoke(handler, form('a[b]=1', https));
    expect([status, ...errors.map(({ message }) => message)]).toEqual(
      kind === 'koa' ? [200] : [500, expect.stringContaining('Put guard() before the body parser')],
    );
  });
});

describe.each([
  ['at once', options],
  ['later', slowOptions],
])('the Express guard under @fastify/middie, with lookups that return %s', (_, given) => {
  it.each([
    ['good', 200],
    ['bad', 401],
    [undefined, 401],
  ])('responds to the token %s with %d', async (token, status) => {
    const app = await Fastify().register(middie);
    app.use(createGuard(given)()).get('/photos', async () => 'photos');
    await app.ready();
    const { port } = await listen(app.server);
    const headers = { 'x-forwarded-host': 'public.example' };
    expect((await send(port, withBearer(token, { headers }))).status).toBe(status);
  });
});

describe('behind a platform that reads the body and replays it, as Vercel does', () => {
  async function serveBehindHelpers(prepare) {
    const errors = [];
    const app = frameworks[1].listener([createGuard(options)(), express.json()], { errors });
    const server = createServer(async (req, res) => {
      const bytes = Buffer.concat(await req.toArray());
      const again = new PassThrough().end(bytes);
      Object.assign(req, { body: JSON.parse(bytes), read: (size) => again.read(size) });
      prepare?.(req);
      app(req, res);
    });
    return { errors, ...(await listen(server)) };
  }

  it('checks a body hash', async () => {
    const { port } = await serveBehindHelpers();
    expect((await send(port, hashed('{ "a": 1 }'))).json.body).toEqual({ a: 1 });
    expect(
      (await send(port, { ...hashed('{ "a": 1 }'), body: '{"a":1}' })).form.get('oauth_problem_advice'),
    ).toContain('oauth_body_hash');
  });

  it('gives usable advice if the raw body was not kept', async () => {
    const { port, errors } = await serveBehindHelpers((req) => delete req[KEPT]);
    expect((await send(port, hashed('{ "a": 1 }'))).status).toBe(500);
    expect(errors[0].message).toContain('NODEJS_HELPERS=0');
    expect(errors[0].message).not.toContain('before the body parser');
  });
});
