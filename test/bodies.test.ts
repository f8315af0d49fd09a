import { hash } from 'node:crypto';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { bodyParser } from '@koa/bodyparser';
import { koaBody } from 'koa-body';
import multer from 'multer';
import { KEPT } from '../packages/node/src/body/keep';
import { frameworks, serve } from './support/frameworks';
import { FORM, lookups, signed, withBearer } from './support/plain-oauth1';
import { sleep, until } from './support/processes';
import { narrowedInQuickRun } from './support/quick';
import { send } from './support/socket';

const JSON_TYPE = { 'content-type': 'application/json' };
const keepRaw = { verify: (req, res, bytes) => (req.rawBody = bytes) };

const parsersOf = ({ kind, library }) =>
  kind === 'express'
    ? [
        {
          parser: 'urlencoded and json',
          make: () => [library.urlencoded({ extended: false, limit: '2mb' }), library.json()],
        },
        {
          parser: 'extended urlencoded',
          make: () => [library.urlencoded({ extended: true, limit: '2mb' }), library.json()],
        },
        {
          parser: 'parsers that keep the bytes',
          keepsRaw: true,
          make: () => [
            library.urlencoded({ extended: true, limit: '2mb', ...keepRaw }),
            library.json(keepRaw),
          ],
        },
      ]
    : [
        { parser: '@koa/bodyparser', keepsRaw: true, make: () => [bodyParser({ formLimit: '2mb' })] },
        { parser: 'koa-body', make: () => [koaBody({ formLimit: '2mb' })] },
        {
          parser: 'koa-body with includeUnparsed',
          keepsRaw: true,
          make: () => [koaBody({ formLimit: '2mb', includeUnparsed: true })],
        },
      ];

const form = (body, options) => signed({ method: 'POST', headers: FORM, body }, options);
const hashed = (body) =>
  signed({ method: 'POST', headers: JSON_TYPE, body }, { oauth_body_hash: hash('sha1', body, 'base64') });
const chunked = (request) => ({ ...request, chunks: request.body.match(/.{1,5}/g) ?? [] });
const options = { oauth1: lookups, bearer: (token) => (token === 'good' ? {} : undefined) };

describe.each(narrowedInQuickRun(frameworks, 'Express 5', 'Koa 3'))('$name', (framework) => {
  const guard = (more) => framework.createGuard({ ...options, ...more })();
  const delay = (...args) => sleep(15).then(() => args.at(-1)());
  // As where no Node server made the request. Other tests of this process have turned the keeping on.
  const unkept = framework.step((req) => delete req[KEPT]);

  describe.each(parsersOf(framework))('with $parser', ({ make, keepsRaw }) => {
    describe.each([
      ['before', () => [guard(), ...make()]],
      ['before, once the body has arrived', () => [delay, guard(), delay, ...make()]],
      ['after', () => [...make(), guard()]],
      ['after, with nothing kept', () => [...make(), unkept, guard()]],
      ['before, with nothing kept', () => [unkept, guard(), ...make()]],
      ['on both sides', () => [guard(), ...make(), guard()]],
    ])('and the guard %s', (_, middleware) => {
      let port;
      beforeAll(async () => ({ port } = await serve(framework, middleware())));

      it.each([
        ['a form', () => form('a=1&a=2&b=x+y%21&c=%C3%A9&d='), { a: ['1', '2'], b: 'x y!', c: 'é', d: '' }],
        ['a chunked form', () => chunked(form('title=harbour+at+dawn')), { title: 'harbour at dawn' }],
        ['a large form', () => form(`a=${'x'.repeat(900_000)}`), { a: 'x'.repeat(900_000) }],
        ['a form that holds the signature', () => form('a=1', { transport: 'form' }), { a: '1' }],
        ['JSON', () => signed({ method: 'POST', headers: JSON_TYPE, body: '{"a":1}' }), { a: 1 }],
      ])('passes on %s', async (_, request, body) => {
        expect(await send(port, request())).toMatchObject({ status: 200, json: { body } });
      });

      it.each([() => form(''), () => chunked(form('')), () => chunked(hashed(''))])(
        'accepts an empty body (%#)',
        async (request) => {
          expect((await send(port, request())).status).toBe(200);
        },
      );

      it.each(['sum=99', 'sum=1&admin=1', 'sum=1+%21'])(
        'refuses a form that was changed to %s',
        async (body) => {
          expect((await send(port, { ...form('sum=1'), body })).problem).toBe('signature_invalid');
        },
      );

      it('refuses a compressed form', async () => {
        const request = form('');
        const reply = await send(port, {
          ...request,
          headers: { ...request.headers, 'content-encoding': 'gzip' },
          body: gzipSync('admin=1'),
        });
        expect(reply.problem).toBe('parameter_rejected');
      });

      it('lets a bearer token send any form', async () => {
        expect(
          (await send(port, withBearer('good', { method: 'POST', headers: FORM, body: 'a[b]=1' }))).status,
        ).toBe(200);
      });
    });

    it.each([hashed, (body) => chunked(hashed(body))])('passes on a hashed body (%#)', async (request) => {
      const { port } = await serve(framework, [guard(), ...make()]);
      expect((await send(port, request('{ "a": 1 }'))).json.body).toEqual({ a: 1 });
    });

    describe.each([
      ['a hashed body', () => hashed('{ "a": 1 }')],
      ['a chunked hashed body', () => chunked(hashed('{ "a": 1 }'))],
      ...[
        'a[]=1',
        'a[b]=1&a[c]=2',
        'a[]=1&a[]=2',
        'a[]=x+y&a[]=x+y',
        '__proto__=1&a=2',
        '=x&a=1',
        'a=%E9',
        'a.b=1',
        '[a]=1',
      ].map((body) => [body, () => form(body)]),
    ])('and %s after the parser', (_, request) => {
      it('passes it', async () => {
        const { port } = await serve(framework, [...make(), guard()]);
        expect((await send(port, request())).status).toBe(200);
      });

      it('passes it, or explains the fix if the raw body was not kept', async () => {
        const { port, errors } = await serve(framework, [...make(), unkept, guard()]);
        const { status } = await send(port, request());
        expect(keepsRaw ? [200] : [200, 500]).toContain(status);
        expect(errors.map(({ message }) => message)).toEqual(
          status === 200 ? [] : [expect.stringContaining('Put guard() before the body parser')],
        );
      });
    });

    it('after the parser, does not mistake a[]=1 for a=1', async () => {
      for (const between of [[], [unkept]]) {
        const { port } = await serve(framework, [...make(), ...between, guard()]);
        expect((await send(port, { ...form('a=1'), body: 'a[]=1' })).status).not.toBe(200);
      }
    });
  });

  it('leaves a multipart body to its parser, and hashes it when asked', async () => {
    const parser = framework.kind === 'express' ? multer().none() : koaBody({ multipart: true });
    const { port } = await serve(framework, [guard(), parser]);
    const body = '--b\r\nContent-Disposition: form-data; name="title"\r\n\r\nHi\r\n--b--\r\n';
    const parts = { method: 'POST', headers: { 'content-type': 'multipart/form-data; boundary=b' }, body };
    for (const oauth_body_hash of [undefined, hash('sha1', body, 'base64')]) {
      expect((await send(port, signed(parts, { oauth_body_hash }))).json.body).toEqual({ title: 'Hi' });
    }
  });

  it('explains the fix if something else consumed a form that was not kept', async () => {
    const drain = async (native, ...rest) => (await (native.req ?? native).toArray(), rest.at(-1)());
    const { port, errors } = await serve(framework, [drain, unkept, guard()]);
    expect((await send(port, form('a=1', { transport: 'form' }))).status).toBe(500);
    expect(errors).toMatchObject([{ code: 'OAUTH_WARDEN_BODY_CONSUMED' }]);
  });

  it('requires a hash for a chunked body only if it is not empty', async () => {
    const { port } = await serve(framework, [guard({ oauth1: { ...lookups, bodyHash: 'required' } })]);
    const request = (body) => chunked(signed({ method: 'POST', headers: JSON_TYPE, body }));
    expect((await send(port, request(''))).status).toBe(200);
    expect((await send(port, request('{}'))).problem).toBe('parameter_absent');
  });

  it('refuses a chunked form over the limit, and keeps the connection usable', async () => {
    const { port } = await serve(framework, [guard({ limits: { formBytes: 10 } })]);
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const reply = await send(port, { ...form(''), chunks: ['a=', 'x'.repeat(300_000), 'y'] }, agent);
    expect(reply).toMatchObject({ status: 413, text: expect.stringContaining('limits.formBytes') });
    expect((await send(port, form('a=1'), agent)).status).toBe(200);
    agent.destroy();
  });

  describe('with a body that never arrives', () => {
    async function stall(request, length) {
      const verdicts = [];
      const { port, server, errors } = await serve(framework, [
        guard({ onVerdict: (verdict) => verdicts.push(verdict) }),
      ]);
      const lines = Object.entries({ host: request.host, ...request.headers, 'content-length': length });
      const socket = connect(port, '127.0.0.1');
      socket.write(
        `POST /photos HTTP/1.1\r\n${lines.map((line) => `${line.join(': ')}\r\n`).join('')}\r\na=1`,
      );
      await once(server, 'request');
      return { socket, errors, verdict: () => until(() => verdicts[0]) };
    }

    it.each([
      ['a form past the limit', () => form('a=1'), 2 ** 20 + 1, 'limit_exceeded'],
      ['a hashed body past the limit', () => hashed('{}'), 2 ** 24 + 1, 'limit_exceeded'],
      [
        'a hashed body with a wrong signature',
        () => ({ ...hashed('{}'), host: 'other' }),
        100,
        'signature_invalid',
      ],
    ])('refuses %s immediately', async (_, request, length, problem) => {
      const { socket, verdict } = await stall(request(), length);
      expect(await verdict()).toMatchObject({ problem });
      socket.destroy();
    });

    it('refuses an aborted form, even if the part received is signed', async () => {
      const { socket, verdict } = await stall(form('a=1'), 100);
      await sleep(50);
      socket.destroy();
      expect(await verdict()).toMatchObject({ ok: false, status: 400 });
    });
  });
});
