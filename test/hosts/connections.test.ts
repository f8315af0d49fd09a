// Connections that outlive their credentials, on real servers and clients.
import { once } from 'node:events';
import { createServer } from 'node:http';
import * as http2 from 'node:http2';
import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { introspection } from 'oauth-warden';
import * as forHono from 'oauth-warden/hono';
import { createIssuer } from 'oauth-warden/issuer';
import { createGuard } from 'oauth-warden/node';
import WebSocket, { WebSocketServer } from 'ws';
import { listen } from '../support/frameworks';
import { sleep, until } from '../support/processes';

describe('Hono on HTTP/2', () => {
  it.each([
    ['cancels its stream', 'during the first lookup'],
    ['drops its connection', 'during the first lookup'],
    ['cancels its stream', 'after a recheck'],
  ])('stops rechecking if the client %s %s', async (how, when) => {
    const isEarly = when === 'during the first lookup';
    const seen = { lookups: 0, hasLeft: false, isWatched: false };
    const guard = forHono.createGuard({
      async bearer() {
        seen.lookups++;
        if (isEarly) await until(() => seen.hasLeft);
        return { user: 'ada' };
      },
    });
    const app = new Hono().get('/', guard(), (c) => {
      guard.signalOf(c, { recheckSeconds: 0.01 });
      seen.isWatched = true;
      return c.body(new ReadableStream());
    });
    const server = createAdaptorServer({ fetch: app.fetch, createServer: http2.createServer });
    server.on('stream', (stream) => stream.on('close', () => (seen.hasLeft = true)));
    const session = http2.connect((await listen(server)).url);
    try {
      const stream = session.request({ ':path': '/', authorization: 'Bearer good' }).on('error', () => {});
      await until(() => seen.lookups >= (isEarly ? 1 : 2));
      if (how === 'cancels its stream') stream.close(http2.constants.NGHTTP2_CANCEL);
      else session.destroy();
      await until(() => seen.hasLeft && seen.isWatched);
      const expected = isEarly ? 1 : seen.lookups;
      await sleep(100);
      expect(seen.lookups).toBe(expected);
    } finally {
      session.destroy();
    }
  });
});

async function withIntrospection() {
  let active = true;
  const { url } = await listen(
    createServer((req, res) => {
      req.resume();
      res.setHeader('content-type', 'application/json');
      res.end(JSON.stringify({ active, token_type: 'Bearer', sub: 'ada', scope: 'read', aud: 'api' }));
    }),
  );
  const bearer = introspection({
    endpoint: url,
    clientId: 'api',
    clientSecret: 's',
    audience: 'api',
    cacheSeconds: 0,
  });
  return { options: { bearer }, token: 'opaque', revoke: () => (active = false) };
}

async function withIssuer() {
  const issuer = createIssuer({ oauth2: {} });
  const { consumer } = await issuer.registerConsumer({
    owner: 'ada',
    name: 'Chat',
    scopes: ['read'],
    flows: ['client_credentials'],
  });
  const { token } = await issuer.issueBearerToken({ consumerKey: consumer.key, user: 'ada' });
  return { options: issuer.lookups, token, revoke: () => issuer.revokeGrants('ada') };
}

it.each([
  ['introspection', withIntrospection],
  ['the issuer', withIssuer],
])('guard.check refuses WebSocket messages a second after a revocation in %s', async (_, setUp) => {
  const { options, token, revoke } = await setUp();
  const guard = createGuard(options);
  const sockets = new WebSocketServer({ noServer: true });
  const server = createServer().on('upgrade', async (req, socket, head) => {
    if (!(await guard.upgrade(req, socket))) return;
    sockets.handleUpgrade(req, socket, head, (peer) =>
      peer.on('message', async () => {
        const verdict = await guard.check(req, { scopes: ['read'] });
        peer.send(verdict.ok ? verdict.principal.user : verdict.problem);
      }),
    );
  });
  const { host } = await listen(server);
  const client = new WebSocket(`ws://${host}/`, { headers: { authorization: `Bearer ${token}` } });
  async function exchange() {
    client.send('hello');
    return String((await once(client, 'message'))[0]);
  }
  try {
    await once(client, 'open');
    expect(await exchange()).toBe('ada');
    await revoke();
    // Steady messages must not extend the life of the shared result.
    const revokedAt = Date.now();
    while (Date.now() - revokedAt < 1100) await exchange().then(() => sleep(50));
    expect([await exchange(), await exchange()]).toEqual(['invalid_token', 'invalid_token']);
  } finally {
    client.terminate();
  }
});
