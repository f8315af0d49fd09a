// A guard leaves a request's stream as the app's other parts expect it.
import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import * as http2 from 'node:http2';
import { PassThrough } from 'node:stream';
import { bodyParser } from '@koa/bodyparser';
import { createGuard as createFetchGuard } from 'oauth-warden/fetch';
import { KEPT } from '../../packages/node/src/body/kept';
import { listen, serve } from '../support/frameworks';
import { FORM, withBearer } from '../support/plain-oauth1';
import { until } from '../support/processes';
import { send } from '../support/socket';
import { hosts, incomingOf } from './hosts';
import { chunked, form, hashed, JSON_TYPE, options, slowOptions } from './requests';

const onStreams = hosts.filter(({ kind }) => kind !== 'fetch');
const { library: express } = hosts.find(({ name }) => name === 'Express 4');

function parsersOf({ kind, library = express }) {
  if (kind === 'fastify') return [];
  return kind === 'koa' ? [bodyParser()] : [library.urlencoded({ extended: false }), library.json()];
}

/** Middleware that goes on in the same tick. */
const atOnce =
  (work) =>
  (native, ...rest) => (work(incomingOf(native)), rest.at(-1)());

const bearerJson = (body) => withBearer('good', { method: 'POST', headers: JSON_TYPE, body });
const LARGE = 'x'.repeat(50_000);

describe.each(onStreams)('$name', (host) => {
  const slow = () => host.createGuard(slowOptions);

  describe.each([
    ['a guard', () => [host.createGuard(options)()]],
    ['a guard that waits', () => [slow()()]],
    ['an observer', () => [slow().observe()]],
    ['a guard for which nothing was kept', () => [atOnce((req) => delete req[KEPT]), slow()()]],
    ['two of them', () => [slow().observe(), host.createGuard({ ...slowOptions })()]],
    [
      'an observer with a low limit',
      () => [
        host.createGuard({ ...slowOptions, limits: { formBytes: 4, hashedBodyBytes: 4 } }).observe(),
        slow()(),
      ],
    ],
  ])('with a byte counter before %s', (_, guards) => {
    let port, counted;
    beforeAll(async () => {
      const counter = atOnce((req) => req.on('data', (chunk) => (counted += chunk.length)));
      ({ port } = await serve(host, [counter, ...guards(), ...parsersOf(host)]));
    });

    it('the counter and the parser each get the body once', async () => {
      for (const [request, body] of [
        [form('a=1'), { a: '1' }],
        [chunked(form(`a=${LARGE}`)), { a: LARGE }],
        [hashed('{"a":1}'), { a: 1 }],
        [chunked(hashed(`{"a":"${LARGE}"}`)), { a: LARGE }],
        [bearerJson('{"a":1}'), { a: 1 }],
      ]) {
        counted = 0;
        const { status, json } = await send(port, request);
        expect([status, json?.body, counted]).toEqual([200, body, request.body.length]);
      }
      for (const empty of [form(''), chunked(form(''))]) expect((await send(port, empty)).status).toBe(200);
    });
  });

  it('a pipe before the guard gets all of a body that is refused', async () => {
    const copy = new PassThrough();
    const { port } = await serve(host, [atOnce((req) => req.pipe(copy)), slow()()]);
    expect((await send(port, { ...form('a=1'), body: 'a=2' })).status).toBe(401);
    expect(Buffer.concat(await copy.toArray()).toString()).toBe('a=2');
  });

  describe('in checkContinue', () => {
    async function expecting({ method, host: name, target, headers, body }, isListening = true) {
      const ask = host.step((req, res) => isListening && res.writeContinue());
      const listener = host.listener([slow()(), ask, ...parsersOf(host)]);
      const { port } = await listen(createServer().on(isListening ? 'checkContinue' : 'request', listener));
      const all = { ...headers, host: name, expect: '100-continue', 'content-length': body.length };
      const request = httpRequest({
        host: '127.0.0.1',
        port,
        method,
        path: target,
        headers: all,
        agent: false,
      });
      let asked = 0;
      request.on('continue', () => asked++ === 0 && request.end(body));
      const [response] = await once(request, 'response');
      const text = Buffer.concat(await response.toArray()).toString();
      request.destroy();
      return [response.statusCode, asked, response.statusCode === 200 ? JSON.parse(text).body : undefined];
    }

    it('asks once for a body that it needs', async () => {
      expect(await expecting(form('a=1'))).toEqual([200, 1, { a: '1' }]);
      expect(await expecting(hashed('{"a":1}'))).toEqual([200, 1, { a: 1 }]);
      expect(await expecting(form('a=1'), false)).toEqual([200, 1, { a: '1' }]);
    });

    it('refuses without asking where it can', async () => {
      expect(await expecting({ ...hashed('{}'), host: 'other' })).toEqual([401, 0, undefined]);
      expect(await expecting(form(`a=${'x'.repeat(2 ** 20)}`))).toEqual([413, 0, undefined]);
    });
  });
});

describe.each(hosts.filter(({ name }) => /Koa 3|Fastify|node:http/.test(name)))('$name on HTTP/2', (host) => {
  async function open(guard, { method, host: name, target, headers }) {
    const listener = host.listener([guard]);
    const { url } = await listen(http2.createServer(listener).on('checkContinue', listener));
    const session = http2.connect(url);
    const stream = session.request({ ...headers, ':method': method, ':path': target, ':authority': name });
    const reply = { text: '' };
    stream
      .on('response', (head) => (reply.status = head[':status']))
      .on('data', (chunk) => (reply.text += chunk));
    return { session, stream, reply };
  }
  const guard = () =>
    host.createGuard({ ...slowOptions, limits: { formBytes: 1000, hashedBodyBytes: 1000 } });

  it.each([
    ['a form', () => form('a=1'), 2000],
    ['a form that is still on its way', () => form('a=1'), 500_000],
    ['a hashed body', () => hashed('{}'), 2000],
  ])('closes the stream of %s past the limit, after the whole reply', async (_, request, size) => {
    const { session, stream, reply } = await open(guard()(), request());
    try {
      stream.write('x'.repeat(size));
      await until(() => stream.closed && stream.readableEnded, 5000);
      expect([reply.status, reply.text, stream.rstCode]).toEqual([
        413,
        expect.stringContaining('limits.'),
        0,
      ]);
    } finally {
      session.destroy();
    }
  });

  it('asks for a form in checkContinue', async () => {
    const request = form('a=1', { headers: { ...FORM, expect: '100-continue' } });
    const { session, stream, reply } = await open(guard()(), request);
    stream.on('continue', () => stream.end(request.body));
    await until(() => reply.status, 5000).finally(() => session.destroy());
    expect(reply.status).toBe(200);
  });
});

describe('a Fetch body that comes byte by byte', () => {
  function dripping({ method, scheme, host, target, headers, body }) {
    const bytes = [...Buffer.from(body)];
    const pull = (controller) =>
      bytes.length ? controller.enqueue(Uint8Array.of(bytes.shift())) : controller.close();
    return new Request(`${scheme}://${host}${target}`, {
      method,
      headers,
      body: new ReadableStream({ pull }),
      duplex: 'half',
    });
  }
  const answer = async (middleware, request, read) =>
    (await middleware(request, async () => Response.json(await read(request)))).json();
  const chunksOf = async ({ body }) => {
    const chunks = [];
    for await (const chunk of body) chunks.push(Buffer.from(chunk).toString());
    return chunks;
  };

  it('waits for the handler in one piece', async () => {
    expect(await answer(createFetchGuard(options)(), dripping(form('a=123')), chunksOf)).toEqual(['a=123']);
  });

  it('goes on as it comes once it is past the limit', async () => {
    const observer = createFetchGuard({ ...options, limits: { formBytes: 2 } }).observe();
    expect(await answer(observer, dripping(form('a=123')), chunksOf)).toEqual(['a=1', '2', '3']);
  });

  it('is joined also where clone() does not call tee(), as on Bun and Deno', async () => {
    const sent = form(`a=${'x'.repeat(5000)}`);
    for (const read of [
      chunksOf,
      async (request) => [await request.clone().text()],
      async (request) => [await request.text()],
    ]) {
      const request = dripping(sent);
      request.clone = () => (delete request.body.tee, Request.prototype.clone.call(request));
      const [observer, guard] = [createFetchGuard(options).observe(), createFetchGuard({ ...options })()];
      const stacked = (given, next) => observer(given, () => guard(given, next));
      expect(await answer(stacked, request, read)).toEqual([sent.body]);
    }
  });

  it('can be passed on in another Request', async () => {
    const read = (request) => new Request(request).text();
    expect(await answer(createFetchGuard(options)(), dripping(hashed('{"a":1}')), read)).toBe('{"a":1}');
  });
});
