import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { introspection, jwt, memoryReplayStore } from 'oauth-warden';
import * as forFetch from 'oauth-warden/fetch';
import * as forNode from 'oauth-warden/node';
import { createTestIssuer } from 'oauth-warden/tools';
import { WebSocket, WebSocketServer } from 'ws';
import { listen, serve } from '../support/frameworks';
import { lookups, signed, withBearer } from '../support/plain-oauth1';
import { sleep, until, untilIdle } from '../support/processes';
import { hosts, nativeOf } from './hosts';
import { form, hashed } from './requests';

const where = { issuer: 'https://login.example.com', audience: 'api' };
const issuer = createTestIssuer({ ...where, algorithm: 'ES256' });
const DAY = 86_400_000;
const OFTEN = { recheckSeconds: 0.01 };

const onFetch = {
  name: 'the Fetch API',
  kind: 'fetch',
  ...forFetch,
  remember: (request, next) => next(),
  listener(middleware) {
    const from = (index, request) => middleware[index](request, () => from(index + 1, request));
    return getRequestListener((request) => from(0, request));
  },
};

describe.each([...hosts.filter(({ kind }) => ['express', 'koa', 'fastify', 'node'].includes(kind)), onFetch])(
  '$name',
  (host) => {
    const opened = [];
    afterEach(() => opened.splice(0).forEach((client) => client.destroy()));

    /** Opens a stream behind the rules, and answers with its signal. */
    async function stream(options, request, signalOptions, rules = [{}]) {
      const guard = host.createGuard({ onVerdict: () => {}, ...options });
      const made = {};
      const handler =
        host.kind === 'fetch'
          ? (native) => {
              made.signal = guard.signalOf(native, signalOptions);
              const start = (controller) => (
                controller.enqueue(Buffer.from('open')),
                (made.end = () => controller.close())
              );
              return new Response(new ReadableStream({ start }));
            }
          : host.step(async (req, res) => {
              made.signal = guard.signalOf(nativeOf(req), signalOptions);
              made.end = () => res.end();
              req.resume();
              res.writeHead(200).write('open');
              await once(res, 'close');
              res.end();
            });
      const { port } = await serve(host, [host.remember, ...rules.map((rule) => guard(rule)), handler]);
      const { method, target: path, headers, body } = request;
      const client = httpRequest({
        host: '127.0.0.1',
        port,
        method,
        path,
        headers: { host: request.host, ...headers },
      });
      opened.push(client.on('error', () => {}).end(body));
      const [response] = await once(client, 'response');
      expect(response.on('error', () => {}).resume().statusCode).toBe(200);
      const ended = async () => (await until(() => made.signal.aborted), made.signal.reason);
      return { ...made, client, ended };
    }

    it('aborts at expiry with a RefusalError, which is reported to onVerdict', async () => {
      const onVerdict = jest.fn();
      // The test moves the guard's clock, so a slow machine cannot expire the token before the stream opens.
      let now = Date.now();
      const expiresAt = now + 10;
      const { signal, ended } = await stream(
        { bearer: () => ({ user: 'ann', expiresAt }), now: () => now, onVerdict },
        withBearer('t'),
      );
      now = expiresAt - 1;
      await sleep(30);
      expect(signal.aborted).toBe(false);
      now = expiresAt;
      const reason = await ended();
      expect(reason).toBeInstanceOf(host.RefusalError);
      expect(reason).toMatchObject({ status: 401, reason: 'expired' });
      expect(onVerdict.mock.calls.map(([{ ok }]) => ok)).toEqual([true, false]);
    });

    it.each([Date.now() + 30 * DAY, undefined])(
      'waits for an expiry at %p, and does not recheck unless configured to',
      async (expiresAt) => {
        const bearer = jest.fn(() => ({ user: 'ann', expiresAt }));
        const { signal } = await stream({ bearer }, withBearer('t'));
        await sleep(40);
        expect([signal.aborted, bearer.mock.calls.length]).toEqual([false, 1]);
      },
    );

    const asking = {
      ...where,
      endpoint: where.issuer,
      clientId: 'a',
      clientSecret: 'b',
      cacheSeconds: 0,
      fetch: issuer.fetch,
    };
    const signing = (state) => ({
      oauth1: { ...lookups, findToken: (token) => ({ ...lookups.findToken(token), revoked: state.isOver }) },
    });
    const proved = () => ({ method: 'GET', target: '/', headers: issuer.dpop({ url: 'http://a.test/' }) });
    const mapping = (state) =>
      jwt({ ...where, fetch: issuer.fetch, map: (token) => (state.isOver ? null : token) });
    const anyone = () => ({ bearer: () => ({ user: 'ann', scopes: ['read'] }) });

    it.each(
      [
        [
          'a lookup',
          (state) => ({ bearer: async () => (state.isOver ? null : { user: 'ann' }) }),
          () => withBearer('t'),
          401,
        ],
        ['map', (state) => ({ bearer: mapping(state) }), () => withBearer(issuer.token()), 401],
        ['map, under DPoP', (state) => ({ bearer: mapping(state), dpop: 'required' }), proved, 401],
        [
          'introspection',
          () => ({ bearer: introspection(asking) }),
          (state) => withBearer((state.token = issuer.token())),
          401,
        ],
        ['a signed request', signing, () => signed(), 401],
        ['a signed form', signing, () => form('a=1'), 401],
        ['a hashed body', signing, () => hashed('{}'), 401],
        [
          'an outage',
          (state) => ({ bearer: () => (state.isOver ? Promise.reject(new Error('down')) : { user: 'ann' }) }),
          () => withBearer('t'),
          503,
        ],
        [
          'the first of two rules',
          anyone,
          () => withBearer('t'),
          403,
          (state) => [{ allow: () => !state.isOver }, {}],
        ],
        [
          'a rule before an unmet open rule',
          anyone,
          () => withBearer('t'),
          403,
          (state) => [{ allow: () => !state.isOver }, { open: true, scopes: ['admin'] }, {}],
        ],
        [
          'an open rule function',
          anyone,
          () => withBearer('t'),
          403,
          (state) => [() => ({ open: true, scopes: [state.isOver ? 'admin' : 'read'] })],
        ],
      ].map((row) => [...row, undefined].slice(0, 5)),
    )(
      'stays open, uses no nonce, and is then aborted by %s',
      async (_, optionsOf, request, status, rulesOf) => {
        const state = { isOver: false, skipped: 0 };
        const store = memoryReplayStore();
        const claim = jest.fn((each) => store.claim(each));
        const options = {
          ...optionsOf(state),
          replayStore: { claim },
          now: () => Date.now() + state.skipped,
        };
        const { signal, ended } = await stream(options, request(state), OFTEN, rulesOf?.(state));
        // Past the window of a timestamp.
        state.skipped = 600_000;
        await sleep(50);
        expect([signal.reason, claim.mock.calls.length < 2]).toEqual([undefined, true]);
        state.isOver = true;
        issuer.revoke(state.token);
        expect((await ended()).status).toBe(status);
      },
    );

    it('continues after one failed recheck', async () => {
      const bearer = jest.fn(() => ({ user: 'ann' }));
      const { signal } = await stream({ bearer }, withBearer('t'), OFTEN);
      bearer.mockClear().mockImplementationOnce(() => Promise.reject(new Error('down')));
      await until(() => bearer.mock.calls.length > 3 || signal.aborted);
      expect(signal.aborted).toBe(false);
    });

    it('keeps a JWT open for as long as the guard would admit it', async () => {
      const exp = Math.floor(Date.now() / 1000) + 60;
      let now = exp * 1000 + 4990;
      const options = { bearer: jwt({ ...where, fetch: issuer.fetch }), now: () => now };
      const { signal, ended } = await stream(options, withBearer(issuer.token({ exp })));
      await sleep(40);
      expect(signal.aborted).toBe(false);
      now += 10;
      expect((await ended()).reason).toBe('expired');
    });

    it('follows a sliding session', async () => {
      let now = Date.now();
      const bearer = jest.fn(() => ({ user: 'ann', expiresAt: now + 40 }));
      const { signal } = await stream({ bearer, now: () => now }, withBearer('t'), OFTEN);
      // Two steps pass the first expiry. Each waits for a recheck to extend the session.
      for (let step = 0; step < 2; step++) {
        now += 30;
        bearer.mockClear();
        await until(() => bearer.mock.calls.length > 1 || signal.aborted);
      }
      // Long enough for a timer of the first expiry to fire.
      await sleep(50);
      expect(signal.aborted).toBe(false);
    });

    it.each([
      ['the client has gone', ({ client }) => client.destroy()],
      ['the reply has ended', ({ end }) => end()],
    ])('stops rechecking when %s', async (_, close) => {
      const bearer = jest.fn(() => ({ user: 'ann' }));
      const made = await stream({ bearer }, withBearer('t'), OFTEN);
      await until(() => bearer.mock.calls.length > 2);
      close(made);
      await untilIdle(() => bearer.mock.calls.length);
      expect(made.signal.aborted).toBe(false);
    });
  },
);

it('closes a WebSocket, and stops watching one that has closed', async () => {
  const live = new Set(['a', 'b']);
  const bearer = jest.fn((token) => (live.has(token) ? { user: token } : null));
  const guard = forNode.createGuard({ bearer });
  const sockets = new WebSocketServer({ noServer: true });
  const { port } = await listen(
    createServer().on('upgrade', async (req, socket, head) => {
      if (!(await guard.upgrade(req, socket))) return;
      sockets.handleUpgrade(req, socket, head, (ws) =>
        guard.signalOf(req, OFTEN).addEventListener('abort', () => ws.close(1008)),
      );
    }),
  );
  const [a, b] = [...live].map(
    (token) => new WebSocket(`ws://127.0.0.1:${port}`, { headers: { authorization: `Bearer ${token}` } }),
  );
  await Promise.all([once(a, 'open'), once(b, 'open')]);
  live.delete('a');
  expect((await once(a, 'close'))[0]).toBe(1008);
  b.close();
  await untilIdle(() => bearer.mock.calls.length);
});

describe('without a server', () => {
  const { createGuard } = forFetch;
  const request = () => new Request('https://api.example.com/', { headers: { authorization: 'Bearer t' } });
  afterEach(() => jest.useRealTimers());

  async function signalOf(bearer, options) {
    const [guard, native] = [createGuard({ bearer, onVerdict: () => {} }), request()];
    await guard.check(native);
    return guard.signalOf(native, options);
  }

  it('aborts after 30 days, and not before', async () => {
    jest.useFakeTimers();
    const signal = await signalOf(() => ({ user: 'ann', expiresAt: Date.now() + 30 * DAY }));
    jest.advanceTimersByTime(30 * DAY - 1);
    expect(signal.aborted).toBe(false);
    jest.advanceTimersByTime(1);
    expect([signal.aborted, jest.getTimerCount()]).toEqual([true, 0]);
  });

  it('treats a lookup that hangs twice as an outage', async () => {
    jest.useFakeTimers();
    const signal = await signalOf(jest.fn(() => new Promise(() => {})).mockReturnValueOnce({ user: 'ann' }), {
      recheckSeconds: 5,
    });
    await jest.advanceTimersByTimeAsync(2500 + 10_000 + 1000 + 9999);
    expect(signal.aborted).toBe(false);
    await jest.advanceTimersByTimeAsync(2501);
    expect([signal.reason.status, jest.getTimerCount()]).toEqual([503, 0]);
  });

  it('spreads out the rechecks of many streams, runs 16 at a time, and aborts none', async () => {
    jest.useFakeTimers();
    const load = { isOn: false, running: 0, most: 0, calls: 0 };
    async function bearer() {
      if (!load.isOn) return { user: 'ann' };
      load.most = Math.max(load.most, ++load.running);
      await new Promise((resolve) => setTimeout(resolve, 100));
      load.running--;
      load.calls++;
      return { user: 'ann' };
    }
    const guard = createGuard({ bearer });
    const natives = Array.from({ length: 300 }, request);
    await Promise.all(natives.map((native) => guard.check(native)));
    const signals = natives.map((native) => guard.signalOf(native, { recheckSeconds: 1 }));
    load.isOn = true;
    await jest.advanceTimersByTimeAsync(4000);
    expect(load.most).toBe(16);
    expect(load.calls).toBeGreaterThan(300);
    expect(signals.filter(({ aborted }) => aborted)).toEqual([]);
  });

  it('ends the stream, and not the process, if the clock throws in a timer', async () => {
    jest.useFakeTimers();
    const now = jest.fn(Date.now);
    const guard = createGuard({
      bearer: () => ({ user: 'ann', expiresAt: Date.now() + 10 }),
      now,
      onVerdict() {},
    });
    const native = request();
    await guard.check(native);
    const signal = guard.signalOf(native);
    now.mockReturnValue(NaN);
    jest.advanceTimersByTime(10);
    expect(signal.reason.status).toBe(503);
  });

  it("leaves the handler's own response readable, for a runtime that sends the original", async () => {
    const [guard, native] = [createGuard({ bearer: () => ({ user: 'ann' }) }), request()];
    const reply = new Response('open');
    await guard()(native, () => (guard.signalOf(native), reply));
    expect(await reply.text()).toBe('open');
  });

  it('explains how to fix an incorrect call', async () => {
    const bearer = () => ({ user: 'ann' });
    expect(() => createGuard({ bearer }).signalOf(request())).toThrow(/no principal/);
    await expect(signalOf(bearer, { recheckSeconds: 0 })).rejects.toThrow(/recheckSeconds is 0/);
    await expect(signalOf(bearer, { recheck: 5 })).rejects.toThrow(/Did you mean recheckSeconds/);
  });
});
