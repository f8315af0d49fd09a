// Runs in an app with old frameworks. Starts the framework that the argument names, and prints its responses.
const { createServer, request } = require('node:http');
const { text } = require('node:stream/consumers');
const { jwt } = require('oauth-warden');
const { createTestIssuer, sign } = require('oauth-warden/tools');

const settings = { issuer: 'https://login.example.com/', audience: 'api' };
const issuer = createTestIssuer(settings);
const options = {
  bearer: jwt({ ...settings, fetch: issuer.fetch }),
  oauth1: { findConsumer: async () => ({ secret: 'example-consumer-secret', scopes: ['read'] }) },
};
const rule = { scopes: ['read'] };
const guardFor = (name) => require(`oauth-warden/${name}`).createGuard(options)(rule);
const nameOf = (caller) => caller.user ?? caller.consumer.key;

async function fastify(name) {
  const app = require(name)({ trustProxy: true });
  app.addContentTypeParser('application/x-www-form-urlencoded', { parseAs: 'string' }, (_, body, done) =>
    done(null, body),
  );
  app.post('/photos', { onRequest: guardFor('fastify') }, async (req) => nameOf(req.oauth));
  await app.ready();
  return app.server;
}

async function nest(name) {
  const { Controller, Module, Post, HttpCode } = require('@nestjs/common');
  const { Caller, Requires, WardenModule } = require('oauth-warden/nest');
  class Photos {
    add(caller) {
      return nameOf(caller);
    }
  }
  Caller()(Photos.prototype, 'add', 0);
  Reflect.decorate(
    [Post(), HttpCode(200), Requires(rule)],
    Photos.prototype,
    'add',
    Object.getOwnPropertyDescriptor(Photos.prototype, 'add'),
  );
  Controller('photos')(Photos);
  class App {}
  Module({ imports: [WardenModule.forRoot(options)], controllers: [Photos] })(App);
  const { NestFactory } = require('@nestjs/core');
  if (name === 'nestOnFastify') {
    const adapter = new (require('@nestjs/platform-fastify').FastifyAdapter)({ trustProxy: true });
    const app = await NestFactory.create(App, adapter, { logger: ['error'] });
    await app.init();
    await adapter.getInstance().ready();
    return app.getHttpServer();
  }
  const app = await NestFactory.create(App, { logger: ['error'] });
  app.set('trust proxy', true);
  await app.init();
  return app.getHttpServer();
}

const servers = {
  express() {
    const express = require('express');
    const app = express()
      .set('trust proxy', true)
      .use(express.urlencoded({ extended: true }));
    return createServer(app.post('/photos', guardFor('express'), (req, res) => res.send(nameOf(req.oauth))));
  },
  koa() {
    const app = new (require('koa'))({ proxy: true });
    app.use(guardFor('koa')).use((ctx) => (ctx.body = nameOf(ctx.state.oauth)));
    return createServer(app.callback());
  },
  fastify,
  fastify40: fastify,
  nest,
  nestOnFastify: nest,
};

async function main(name) {
  const server = await servers[name](name);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  async function send({ target = '/photos', headers, body }) {
    const to = { host: '127.0.0.1', port: server.address().port, method: 'POST', path: target, headers };
    const response = await new Promise((resolve) => request(to, resolve).end(body));
    const content = await text(response);
    return response.statusCode === 200 ? content : response.statusCode;
  }
  const bearer = (claims) => ({ headers: { authorization: `Bearer ${issuer.token(claims)}` } });
  const credentials = { consumerKey: 'printer', consumerSecret: 'example-consumer-secret' };
  const signed = (url) => sign({ url, body: new URLSearchParams({ title: 'Harbour' }) }, credentials);
  const form = signed('/photos?size=2');
  const proxied = signed('https://api.example.com:8443/photos');
  Object.assign(proxied.headers, {
    host: 'inner',
    'x-forwarded-host': 'api.example.com:8443',
    'x-forwarded-proto': 'https',
  });
  const responses = {
    token: await send(bearer({ sub: 'ada', scope: 'read' })),
    noScope: await send(bearer()),
    noToken: await send({}),
    form: await send(form),
    replayed: await send(form),
    changed: await send({ ...signed('/photos'), body: 'title=Harbors' }),
    proxied: await send(proxied),
  };
  console.log(JSON.stringify(responses));
  server.close();
}

void main(process.argv[2]);
