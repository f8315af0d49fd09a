import { createHash, hash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import express from 'express';
import multer from 'multer';
import { createGuard } from 'oauth-warden/express';
import { frameworks, listen, serve } from '../support/frameworks';
import { signed, withBearer } from '../support/plain-oauth1';
import { sleep, startScript, until } from '../support/processes';
import { send } from '../support/socket';
import { chunked, form, hashed, JSON_TYPE, options } from './requests';

const MIB = 2 ** 20;
const open = { target: '/open' };

function inProcessWith(guards) {
  const running = {};
  beforeAll(async () => {
    running.program = await startScript('test/hosts/keeping-server.ts', {
      args: [JSON.stringify(guards)],
      env: { NODE_OPTIONS: '--expose-gc' },
      ready: /port (\d+)/,
    });
    running.port = Number(running.program.match[1]);
  });
  afterAll(() => running.program.stop());
  return running;
}

describe('a process whose guards need no body, or set keepBodies: false', () => {
  const running = inProcessWith([{ keepBodies: false }, { bearerOnly: true }]);

  it('subscribes to nothing', async () => {
    expect((await send(running.port, form('a[b]=1'))).json).toMatchObject({
      isSubscribed: false,
      isTouched: false,
      code: 'OAUTH_WARDEN_BODY_CONSUMED',
    });
  });
});

describe('a process with guards of different limits', () => {
  const running = inProcessWith([
    { limits: { formBytes: 100, hashedBodyBytes: 256 * MIB } },
    { limits: { formBytes: 200 } },
  ]);
  const json = { ...open, method: 'POST', headers: JSON_TYPE, body: '{}' };

  it.each([
    ['a GET', signed(open), false],
    ['an empty form', form('', open), false],
    ['JSON with a bearer token', withBearer('good', json), false],
    ['signed JSON without a hash', signed(json), false],
    ['a form past every limit', form('a'.repeat(201), open), false],
    ['a form within the larger limit', form('a'.repeat(200), open), true],
    ['hashed JSON', hashed('{}', open), true],
  ])('touches only what a guard may need: %s', async (_, request, isTouched) => {
    expect((await send(running.port, request)).json.isTouched).toBe(isTouched);
  });

  it("enforces each guard's own limit", async () => {
    expect((await send(running.port, chunked(form('a'.repeat(100))))).status).toBe(200);
    expect((await send(running.port, chunked(form('a'.repeat(101))))).status).toBe(413);
    expect((await send(running.port, chunked(form('a'.repeat(201))))).status).toBe(413);
  });

  const block = Buffer.alloc(MIB, 'x');
  const blocks = Array(200).fill(block);
  const oauth_body_hash = blocks.reduce((sum, each) => sum.update(each), createHash('sha1')).digest('base64');

  it.each([
    ['announces a hash, on a route without a guard', () => hashed('', open, { oauth_body_hash })],
    ['announces a hash, and is checked afterwards', () => hashed('', {}, { oauth_body_hash })],
    ['calls itself a form', () => form('', open)],
  ])('retains nothing of a 200 MB upload that %s', async (_, make) => {
    const { method, host, target: path, headers } = make();
    const upload = httpRequest({
      host: '127.0.0.1',
      port: running.port,
      method,
      path,
      headers: { host, ...headers },
    });
    const [reply] = await once(Readable.from(blocks).pipe(upload), 'response');
    const report = JSON.parse(Buffer.concat(await reply.toArray()));
    expect(report).toMatchObject({ size: 200 * MIB, isTouched: true });
    expect(report.code).toBeUndefined();
    expect(report.grown).toBeLessThan(4 * MIB);
  });
});

describe('after a parser', () => {
  const [, express5] = frameworks;
  const behind = (parser, more) => serve(express5, [parser, createGuard({ ...options, ...more })()]);
  const body = '{ "a": 1 }';
  const escaped = (request) => ({ ...request, target: request.target.replace('body_hash', 'b%6Fdy%5fhash') });

  it.each([
    ['in the query', () => hashed(body, {}, { transport: 'query' })],
    ['under an escaped name', () => escaped(hashed(body, {}, { transport: 'query' }))],
    ...['sha1', 'sha256', 'sha512'].map((name) => [
      `in ${name}`,
      () =>
        hashed(
          body,
          {},
          {
            oauth_signature_method: name === 'sha256' ? 'HMAC-SHA256' : 'HMAC-SHA512',
            oauth_body_hash: hash(name, body, 'base64'),
          },
        ),
    ]),
  ])('checks a hash %s', async (_, request) => {
    const { port } = await behind(express.json());
    expect((await send(port, request())).json.body).toEqual({ a: 1 });
    expect((await send(port, { ...request(), body: '{"a":1}' })).form.get('oauth_problem_advice')).toContain(
      'oauth_body_hash',
    );
  });

  it('hashes a compressed body as it was sent', async () => {
    const { port } = await behind(express.json());
    const headers = { ...JSON_TYPE, 'content-encoding': 'gzip' };
    expect((await send(port, hashed(gzipSync(body), { headers }))).json.body).toEqual({ a: 1 });
  });

  it('refuses a chunked hashed body over the limit', async () => {
    const { port } = await behind(express.json(), { limits: { hashedBodyBytes: 5 } });
    expect((await send(port, chunked(hashed(body)))).status).toBe(413);
  });

  it('is not misled by a parser that changes the chunks', async () => {
    const wipe = express5.step(async (req) => (await req.toArray()).forEach((chunk) => chunk.fill('a=1')));
    const { port } = await behind(wipe);
    expect((await send(port, form('a=2'))).status).toBe(200);
    expect((await send(port, { ...form('a=1'), body: 'a=2' })).status).toBe(401);
  });

  it('checks the hash of an upload', async () => {
    const { port } = await behind(multer().none());
    const parts = '--b\r\nContent-Disposition: form-data; name="title"\r\n\r\nHi\r\n--b--\r\n';
    const request = hashed(parts, { headers: { 'content-type': 'multipart/form-data; boundary=b' } });
    expect((await send(port, chunked(request))).json.body).toEqual({ title: 'Hi' });
  });

  describe('that continues before the last byte arrives', () => {
    const early = (req, res, next) => req.once('data', () => next());

    it('waits for the rest', async () => {
      const { port } = await behind(early);
      expect((await send(port, chunked(form('a=1&b=2')))).status).toBe(200);
      expect((await send(port, { ...form('a=1'), chunks: ['a=1', '&admin=1'] })).status).toBe(401);
    });

    it('refuses a truncated form, even if the part received is signed', async () => {
      const onVerdict = jest.fn();
      const { port, server } = await behind(early, { onVerdict });
      const { host, headers } = form('a=1');
      const lines = Object.entries({ host, ...headers, 'content-length': 9 }).map((line) => line.join(': '));
      const socket = connect(port, '127.0.0.1');
      socket.write(`POST /photos HTTP/1.1\r\n${lines.join('\r\n')}\r\n\r\na=1`);
      await once(server, 'request');
      await sleep(50);
      socket.destroy();
      expect(await until(() => onVerdict.mock.calls[0]?.[0])).toMatchObject({ ok: false, status: 400 });
    });
  });
});

it('does not affect back-pressure', async () => {
  createGuard(options);
  const { server, port } = await listen(createServer());
  const { method, headers } = hashed('');
  const upload = httpRequest({ host: '127.0.0.1', port, method, headers }).on('error', () => {});
  upload.end(Buffer.alloc(8 * MIB));
  const [req] = await once(server, 'request');
  await until(() => req.socket.isPaused());
  expect([Object.hasOwn(req, 'push'), req.readableFlowing, req.readableDidRead]).toEqual([true, null, false]);
  expect(req.readableLength).toBeLessThan(MIB);
  upload.destroy();
});
