import { createHash } from 'node:crypto';
import { metrics } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import express from 'express';
import { jwt } from 'oauth-warden';
import { createGuard } from 'oauth-warden/express';
import request from 'supertest';
import { issuer, recipe, settings } from './recipe';

beforeAll(() => jest.spyOn(process, 'emitWarning').mockImplementation(() => {}));

const answer = (req, res) => res.json({ consumer: req.oauth?.consumer?.key, user: req.oauth?.user });
const get = (app, claims, path = '/') =>
  request(app).get(path).auth(issuer.token(claims), { type: 'bearer' });

it('accepts an API key alongside JWTs, but not its hash', async () => {
  const hash = createHash('sha256').update('the-key').digest('hex');
  const findKey = async (asked) => (asked === hash ? { consumerKey: 'printer', scopes: ['read'] } : null);
  const { guard } = recipe('An API key beside JWTs', { findKey });
  const app = express().use(guard({ scopes: ['read'] }), answer);
  const withKey = (key) => request(app).get('/').set('x-api-key', key);
  await withKey('the-key').expect(200, { consumer: 'printer' });
  await withKey(hash).expect(401);
  expect((await get(app, { sub: 'ada', scope: 'read' })).body.user).toBe('ada');
});

it('rate-limits per consumer, or else per user, and does not count refused requests', async () => {
  const app = express();
  recipe('A limit for each consumer', { app, guard: createGuard({ bearer: jwt(settings) }) });
  app.use(answer);
  await get(app, { client_id: 'a', aud: 'videos' }).expect(401);
  for (let count = 0; count < 100; count++) await get(app, { client_id: 'a', sub: `u${count}` }).expect(200);
  await get(app, { client_id: 'a' }).expect(429);
  for (const claims of [{ client_id: 'b' }, { sub: 'a' }, { sub: 'b' }])
    await get(app, { client_id: undefined, ...claims }).expect('x-ratelimit-remaining', '99');
});

it('counts verdicts with OpenTelemetry', async () => {
  const reader = new (class extends MetricReader {
    async onShutdown() {}
    async onForceFlush() {}
  })();
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
  const app = express().use(recipe('A counter of verdicts').guard(), answer);
  for (const claims of [{}, {}, { exp: 1 }]) await get(app, claims);
  await request(app).get('/');
  const [{ dataPoints }] = (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics;
  const counts = Object.fromEntries(dataPoints.map(({ attributes, value }) => [attributes.outcome, value]));
  expect(counts).toEqual({ ok: 2, expired: 1, credentials_absent: 1 });
});

describe("express-openapi-validator's security handlers", () => {
  const OAUTH2 = { type: 'oauth2', flows: { clientCredentials: { tokenUrl: '/token', scopes: {} } } };
  const error = jest.fn();
  function appWith(bearer, oauth = OAUTH2) {
    const responses = { 200: { description: 'Fine' } };
    const apiSpec = {
      openapi: '3.0.3',
      info: { title: 'Photos', version: '1' },
      components: { securitySchemes: { oauth } },
      paths: {
        '/photos': { get: { security: [{ oauth: ['read'] }], responses } },
        '/health': { get: { responses } },
      },
    };
    const app = express();
    const guard = createGuard({ bearer });
    recipe('OpenAPI security handlers', { app, guard, apiSpec, console: { error } });
    return app
      .use(answer)
      .use((error, req, res, next) =>
        error.status ? res.status(error.status).json(error.message) : next(error),
      );
  }

  it.each([OAUTH2, { type: 'openIdConnect', openIdConnectUrl: '/openid' }])(
    'keep the challenge of $type',
    async (scheme) => {
      const app = appWith(jwt(settings), scheme);
      expect((await get(app, { sub: 'ada', scope: 'read' }, '/photos')).body.user).toBe('ada');
      await request(app).get('/health').expect(200);
      await request(app)
        .get('/photos')
        .expect(401)
        .expect('www-authenticate', /^Bearer/);
      await get(app, { exp: 1 }, '/photos')
        .expect(401)
        .expect('www-authenticate', /invalid_token/);
      await get(app, { scope: 'write' }, '/photos')
        .expect(403)
        .expect('www-authenticate', /scope="read"/);
    },
  );

  it('are not called for a missing token under the type http', async () => {
    const reply = await request(appWith(jwt(settings), { type: 'http', scheme: 'bearer' })).get('/photos');
    expect([reply.status, reply.headers['www-authenticate']]).toEqual([401, undefined]);
  });

  it("distinguish an outage from a bad token, and hide a lookup's error from the client", async () => {
    const fail = () => Promise.reject(new Error('The database is down.'));
    await get(appWith(jwt({ ...settings, fetch: fail })), {}, '/photos')
      .expect(500)
      .expect('retry-after', /\d/);
    await get(appWith(fail), {}, '/photos').expect(500, '"Internal error"');
    expect(error.mock.calls).toEqual([[new Error('The database is down.')]]);
  });
});
