import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { createGuard } from 'oauth-warden/node';
import { listen } from '../support/frameworks';
import { FORM, withBearer } from '../support/plain-oauth1';
import { sleep, until } from '../support/processes';
import { send } from '../support/socket';
import { options, slowOptions, warningsOf } from './requests';

const TOKEN = 'example-bearer-token';
const failing = { bearer: (token) => Promise.reject(new Error(`no row for ${token}`)) };

describe('on a bare server', () => {
  const serveWith = (check, nextOf) => listen(createServer((req, res) => check(req, res, nextOf(res))));

  it('does not serve a request after an error if the callback has no error parameter', async () => {
    const { port } = await serveWith(createGuard(failing)(), (res) => () => res.end('photos'));
    const warnings = await warningsOf(async () => {
      expect(await send(port, withBearer(TOKEN))).toMatchObject({ status: 500, text: '' });
    });
    expect(warnings).toEqual([expect.stringContaining('no row for')]);
    expect(warnings[0]).not.toContain(TOKEN);
  });

  describe.each([
    ['a guard', () => createGuard(options)()],
    ['a guard that waits', () => createGuard(slowOptions)()],
    ['an observer that waits', () => createGuard(slowOptions).observe()],
  ])('after %s', (_, check) => {
    const broken = () => {
      throw new Error('broken handler');
    };

    it.each([broken, async () => broken()])("passes a handler's error back to next (%#)", async (handler) => {
      const { port } = await serveWith(
        check(),
        (res) => (error) => (error ? res.end(error.message) : handler()),
      );
      expect((await send(port, withBearer('good'))).text).toBe('broken handler');
    });

    it('responds with 500 if next also fails on the error', async () => {
      const { port } = await serveWith(check(), () => (error) => broken(error));
      const warnings = await warningsOf(async () => {
        expect((await send(port, withBearer('good'))).status).toBe(500);
      });
      expect(warnings).toEqual([expect.stringContaining('broken handler')]);
    });
  });

  it('does not touch a response that was sent while a lookup was pending', async () => {
    const onVerdict = jest.fn();
    const next = jest.fn();
    const check = createGuard({ ...slowOptions, onVerdict })();
    const { port } = await listen(
      createServer((req, res) => (check(req, res, next), res.writeHead(504).end())),
    );
    const warnings = await warningsOf(async () => {
      expect((await send(port, withBearer('bad'))).status).toBe(504);
      await until(() => onVerdict.mock.calls.length);
    });
    expect([warnings, next.mock.calls]).toEqual([[], []]);
  });
});

describe('guard.upgrade', () => {
  async function handshake(given, token, { rule, headers = {} } = {}) {
    const guard = createGuard(given);
    const { server, port } = await listen(createServer());
    const answer = new Promise((resolve) => {
      server.on('upgrade', (req, socket) =>
        resolve(guard.upgrade(req, socket, rule).then((pass) => (pass && socket.end('open'), pass))),
      );
    });
    const all = {
      host: 'h',
      connection: 'upgrade',
      upgrade: 'websocket',
      ...withBearer(token).headers,
      ...headers,
    };
    const socket = connect(port, '127.0.0.1');
    socket.write(
      `GET / HTTP/1.1\r\n${Object.entries(all)
        .map((line) => `${line.join(': ')}\r\n`)
        .join('')}\r\n`,
    );
    // It ends only where the server has closed the socket.
    const reply = async () => Buffer.concat(await socket.toArray()).toString();
    return { server, socket, answer, reply };
  }

  it.each([
    ['good', undefined, 'demo'],
    [undefined, { optional: true }, undefined],
    ['good', async ({ native }) => ({ allow: () => native.headers.upgrade === 'websocket' }), 'demo'],
  ])('passes the token %s under the rule %p, and writes nothing', async (token, rule, user) => {
    const { answer, reply } = await handshake(slowOptions, token, { rule });
    expect(await reply()).toBe('open');
    expect((await answer).principal?.user).toBe(user);
  });

  it.each([
    [undefined, {}, '401 Unauthorized'],
    ['bad', {}, '401 Unauthorized'],
    ['bad', { refusals: 'throw' }, '401 Unauthorized'],
    ['scopeless', {}, '403 Forbidden'],
  ])('responds to the token %s under %j with %s, and closes', async (token, more, status) => {
    const { answer, reply } = await handshake({ ...slowOptions, ...more }, token, {
      rule: { scopes: ['read'] },
    });
    const [head, body] = (await reply()).split('\r\n\r\n');
    expect(head.split('\r\n')).toEqual(
      expect.arrayContaining([
        `HTTP/1.1 ${status}`,
        expect.stringMatching(/^www-authenticate: .*Bearer realm="api"/),
        `content-length: ${Buffer.byteLength(body)}`,
        'connection: close',
      ]),
    );
    expect(await answer).toBeUndefined();
  });

  it.each([
    ['a lookup that fails', failing, undefined],
    ['a wrong rule', options, { scope: 'read' }],
  ])('responds to %s with 500 and a warning', async (_, given, rule) => {
    const warnings = await warningsOf(async () => {
      const { answer, reply } = await handshake(given, TOKEN, { rule });
      expect(await reply()).toMatch(/^HTTP\/1.1 500 /);
      expect(await answer).toBeUndefined();
    });
    expect(warnings).toEqual([expect.not.stringContaining(TOKEN)]);
  });

  it('does not wait for the form that a handshake announces', async () => {
    const { reply } = await handshake(options, undefined, { headers: { ...FORM, 'content-length': 5 } });
    expect(await reply()).toMatch(/^HTTP\/1.1 40[01] /);
  });

  it.each([
    ['a FIN', (socket) => socket.end()],
    ['a reset', (socket) => socket.resetAndDestroy()],
    ['bytes and a FIN', (socket) => socket.end(Buffer.alloc(40_000))],
    ['bytes and a reset', (socket) => socket.write('early', () => socket.resetAndDestroy())],
    ['too many bytes', (socket) => socket.write(Buffer.alloc(200_000))],
  ])('closes the socket after %s while a lookup hangs', async (_, leave) => {
    const { server, socket } = await handshake({ bearer: () => new Promise(() => {}) }, 'good');
    const [, accepted] = await once(server, 'upgrade');
    leave(socket.on('error', () => {}));
    await until(() => accepted.destroyed, 10_000);
    expect(accepted.bytesWritten).toBe(0);
    socket.destroy();
  });

  it('leaves the bytes that arrive during a lookup to the app', async () => {
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const bearer = (token) => released.then(() => options.bearer(token));
    const { server, socket, answer } = await handshake({ bearer }, 'good');
    const [, accepted] = await once(server, 'upgrade');
    const before = accepted.bytesRead;
    socket.write('early');
    await until(() => accepted.bytesRead > before);
    release();
    await answer;
    let text = '';
    accepted.on('data', (chunk) => (text += chunk));
    socket.end(', late');
    await once(accepted, 'end');
    expect(text).toBe('early, late');
    socket.destroy();
  });

  it('survives a client that resets the connection during a lookup', async () => {
    const bearer = (token) => sleep(100).then(() => options.bearer(token));
    const { server, socket, answer } = await handshake({ bearer }, 'good');
    await once(server, 'upgrade');
    socket.resetAndDestroy();
    expect(await answer).toBeUndefined();
  });
});
