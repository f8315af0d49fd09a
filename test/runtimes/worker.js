// What workerd.js runs on Cloudflare's runtime. The guards are made in global scope, as a Worker's are.
import { Hono } from 'hono';
import { timeout } from 'hono/timeout';
import { cached, introspection, jwt } from 'oauth-warden';
import * as forFetch from 'oauth-warden/fetch';
import { createGuard } from 'oauth-warden/hono';
import { casesIn } from './cases.js';
import { streamTo } from './stream.js';
import mistakes from './wire/mistakes.jsonl';
import requests from './wire/requests.jsonl';
import { algorithms, audience, publicKey, secret } from './worker-settings.json';

const issuerOf = (name) => `https://${name.toLowerCase()}.example.com`;
const jwtOf = (name, more) => jwt({ issuer: issuerOf(name), audience, ...more });
const keysOf = (name) => (name.startsWith('HS') ? { secret } : {});
const settings = {
  ...Object.fromEntries(algorithms.map((name) => [name, { bearer: jwtOf(name, keysOf(name)) }])),
  pem: { bearer: jwtOf('pem', { publicKey }) },
  dpop: { bearer: jwtOf('dpop'), dpop: 'required' },
  abandoned: { bearer: jwtOf('abandoned') },
  rotation: { bearer: jwtOf('rotation') },
  refresh: { bearer: jwtOf('refresh', { keyMaxAgeSeconds: 6, timeoutMs: 3000 }) },
  introspection: {
    bearer: introspection({
      issuer: issuerOf('introspection'),
      audience,
      clientId: 'api',
      clientSecret: secret,
      cacheSeconds: 0,
    }),
  },
  oauth1: { oauth1: { twoLegged: true, findConsumer: cached(async () => ({ secret })) } },
};

const app = new Hono().use((c, next) => (c.req.header('x-impatient') ? timeout(100)(c, next) : next()));
for (const [name, options] of Object.entries(settings))
  app.all(`/${name}`, createGuard(options)(), (c) => c.text(c.get('oauth').scheme));
app.get('/stream', (c) => streamTo(c.req.raw));

const cases = casesIn(requests, mistakes);

async function replay(request, { options }) {
  let heard;
  const guard = forFetch.createGuard({ ...options, onVerdict: (verdict) => (heard = verdict) });
  const reply = await guard()(
    request,
    async () => new Response(`${(await request.arrayBuffer()).byteLength}`),
  );
  reply.headers.set('x-problem', heard.problem ?? 'none');
  return reply;
}

export default {
  fetch(request) {
    const index = request.headers.get('x-case');
    return index === null ? app.fetch(request) : replay(request, cases[index]);
  },
};
