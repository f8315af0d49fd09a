// What the manual promises about bodies, caching and replay, on the frameworks that could break it.
import { createServer } from 'node:http';
import express from 'express';
import { createSchema, createYoga } from 'graphql-yoga';
import { Hono } from 'hono';
import { memoryReplayStore } from 'oauth-warden';
import { createGuard } from 'oauth-warden/fetch';
import * as forHono from 'oauth-warden/hono';
import { listen, serve } from '../support/frameworks';
import { FORM, lookups, signed } from '../support/plain-oauth1';
import { send } from '../support/socket';
import { hosts } from './hosts';
import { chunked, form, hashed, warningsOf } from './requests';

// This test comes first, because the warning fires once in a process.
it('warns once if a guard with its own replay store is created for each request', async () => {
  const warningsFor = (guardFor) =>
    warningsOf(async () => {
      const app = new Hono().use((c, next) => guardFor()()(c, next)).get('*', (c) => c.text('ok'));
      await null;
      for (let count = 0; count < 4; count++) {
        const { host, target, headers } = signed({ scheme: 'http' });
        expect((await app.request(`http://${host}${target}`, { headers })).status).toBe(200);
      }
    });
  const [once, replayStore] = [forHono.createGuard({ oauth1: lookups }), memoryReplayStore()];
  expect(await warningsFor(() => once)).toEqual([]);
  expect(await warningsFor(() => forHono.createGuard({ oauth1: lookups, replayStore }))).toEqual([]);
  expect(await warningsFor(() => forHono.createGuard({ oauth1: lookups }))).toEqual([
    expect.stringMatching(/every replay passes/),
  ]);
});

describe.each(['in its context', 'before it parses', 'behind parsers'])(
  'GraphQL Yoga, with the guard %s',
  (place) => {
    const JSON_QUERY = JSON.stringify({ query: '{ hello }' });
    const FORM_QUERY = 'query=%7Bhello%7D';
    const target = '/graphql';

    async function outcomeOf(request) {
      const guard = createGuard({ oauth1: { ...lookups, bodyHash: 'required' } });
      let outcome;
      async function check({ request: sent }) {
        outcome = await guard.check(sent).then(
          ({ problem }) => problem ?? 'passes',
          ({ code }) => code,
        );
      }
      const yoga = createYoga({
        schema: createSchema({
          typeDefs: 'type Query { hello: String }',
          resolvers: { Query: { hello: () => 'hi' } },
        }),
        ...(place === 'before it parses' ? { plugins: [{ onRequest: check }] } : { context: check }),
      });
      const app =
        place === 'behind parsers' ? express().use(express.json(), express.urlencoded(), yoga) : yoga;
      const { json } = await send((await listen(createServer(app))).port, request);
      expect(json).toEqual({ data: { hello: 'hi' } });
      return outcome;
    }
    const CONSUMED = 'OAUTH_WARDEN_BODY_CONSUMED';
    // Yoga relabels a form that Express has parsed as JSON, so the guard sees a body without a hash.
    const relabelled = (expected) => (place === 'behind parsers' ? expected : undefined);
    const orConsumed = (expected) => (place === 'before it parses' ? expected : CONSUMED);

    it.each([
      [
        'a signed form',
        () => form(FORM_QUERY, { target }),
        relabelled('signature_invalid') ?? orConsumed('passes'),
      ],
      ['a hashed body', () => hashed(JSON_QUERY, { target }), orConsumed('passes')],
      [
        'an unsigned form',
        () => ({ ...signed({ method: 'POST', target, headers: FORM }), body: FORM_QUERY }),
        relabelled('parameter_absent') ?? orConsumed('signature_invalid'),
      ],
      [
        "JSON under an empty body's hash",
        () => ({ ...hashed('', { target }), body: JSON_QUERY }),
        orConsumed('body_hash_invalid'),
      ],
      ['the same without a length', () => chunked({ ...hashed('', { target }), body: JSON_QUERY }), CONSUMED],
    ])('gives %s its verdict, and leaves the body to Yoga', async (_, request, expected) => {
      expect(await outcomeOf(request())).toBe(expected);
    });
  },
);

it.each(hosts)(
  "on $name, a handler's Cache-Control is treated as the manual says for a cookie token",
  async (host) => {
    const guard = host.createGuard({
      bearer: () => ({ user: 'ann' }),
      bearerTransports: [{ cookie: 'jwt' }],
    });
    const handler = {
      fetch: async () => new Response('', { headers: { 'cache-control': 'public, max-age=60' } }),
      fastify: async (request, reply) => void reply.header('cache-control', 'public, max-age=60'),
    }[host.kind];
    const setPublic =
      handler ?? host.step((req, res) => void res.setHeader('cache-control', 'public, max-age=60'));
    const app =
      host.kind === 'fetch'
        ? await guard()(new Request('http://a.test/', { headers: { cookie: 'jwt=t' } }), handler)
        : await fetch((await serve(host, [guard(), setPublic])).url, { headers: { cookie: 'jwt=t' } });
    expect(app.headers.get('cache-control')).toBe(
      host.kind === 'fetch' ? 'max-age=60, private' : 'public, max-age=60',
    );
  },
);
