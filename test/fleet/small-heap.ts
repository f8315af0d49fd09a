// Sends bodies and tokens that are costly to hold to a server with a heap of 128 MB.
import { generateKeyPairSync, randomUUID, sign } from 'node:crypto';
import { once } from 'node:events';
import { Agent } from 'node:http';
import * as http2 from 'node:http2';
import { connect } from 'node:net';
import { form, hashed } from '../hosts/requests';
import { FORM, withBearer } from '../support/plain-oauth1';
import { startScript, until } from '../support/processes';
import { send } from '../support/socket';

export const MIB = 2 ** 20;
const inMib = (bytes) => Number((bytes / MIB).toFixed(1));
const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });

/** `more` is the text of further claims. */
function tokenWith(more) {
  const claims = `{"iss":"https://login.example.com/","aud":"api","sub":"ada","exp":${Math.floor(Date.now() / 1000) + 3600},${more}}`;
  const text = ['{"alg":"ES256"}', claims].map((part) => Buffer.from(part).toString('base64url')).join('.');
  return `${text}.${sign('sha256', Buffer.from(text), { key: privateKey, dsaEncoding: 'ieee-p1363' }).toString('base64url')}`;
}

const formText = (size) => 'a='.padEnd(size, 'x');
export const unsignedForm = (size) => ({ host: 'api.example.com', headers: FORM, body: formText(size) });
export const signedForm = (size) => form(formText(size));
export const hashedBody = (size) => hashed(`"${'x'.repeat(size - 2)}"`);

/** `size` is a single hex digit, and divides the body's length. */
function inChunks(body, size) {
  const wire = Buffer.alloc((body.length / size) * (size + 5), `${size}\r\n${'x'.repeat(size)}\r\n`);
  for (let index = 0; index < body.length; index++)
    wire[Math.floor(index / size) * (size + 5) + 3 + (index % size)] = body.charCodeAt(index);
  return wire;
}

/** Its bodies may have `mostBytes`. The caller must `stop` it. */
export async function startSmallHeap(name, mostBytes) {
  const limits = { formBytes: mostBytes, hashedBodyBytes: mostBytes, bearerTokenBytes: 160 * 1024 };
  const program = await startScript('test/fleet/small-heap-server.ts', {
    args: [JSON.stringify({ name, limits, jwk: publicKey.export({ format: 'jwk' }) })],
    env: { NODE_OPTIONS: '--max-old-space-size=128 --expose-gc' },
    ready: /ports (\d+) (\d+)\./,
  });
  const [, port, http2Port] = program.match;
  const memory = async (afterBytes = 0) =>
    (await send(port, { host: 'localhost', target: `/memory/${afterBytes}` })).json;

  /** Sends a body in tiny chunks. `heldMib` is the more of what is held before its last chunk and at the verdict. */
  async function drip({ host, target = '/photos', headers, body }, chunkBytes = 1, more = {}) {
    const lines = Object.entries({ host, ...headers, ...more, 'x-watch': 1, 'transfer-encoding': 'chunked' });
    const head = `POST ${target} HTTP/1.1\r\n${lines.map((line) => `${line.join(': ')}\r\n`).join('')}\r\n`;
    const before = (await memory()).now;
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    let reply = '';
    socket.on('data', (bytes) => (reply += bytes));
    socket.write(head);
    if (more.expect) await until(() => reply.includes(' 100 '));
    const wire = inChunks(body, chunkBytes);
    socket.write(wire);
    const { now } = await memory(head.length + wire.length);
    socket.write('0\r\n\r\n');
    const [, status] = await until(() => /HTTP\/1.1 ([2-5]\d\d)/.exec(reply), 120_000);
    socket.destroy();
    return { status: Number(status), heldMib: inMib(Math.max(now, (await memory()).atVerdict) - before) };
  }

  /** Sends valid tokens of about `size` bytes, each once, as of users in many groups. */
  async function tokens(count, size) {
    const agent = new Agent({ keepAlive: true });
    const groups = JSON.stringify(Array.from({ length: Math.floor(size / 53) }, () => randomUUID()));
    const before = (await memory()).now;
    const statuses = {};
    let sent = 0;
    async function client() {
      while (sent < count) {
        const { status } = await send(
          port,
          withBearer(tokenWith(`"jti":"${sent++}","groups":${groups}`)),
          agent,
        );
        statuses[status] = (statuses[status] ?? 0) + 1;
      }
    }
    await Promise.all(Array.from({ length: 8 }, client)).finally(() => agent.destroy());
    return { statuses, heldMib: inMib((await memory()).now - before) };
  }

  async function deepClaim(depth) {
    return (await send(port, withBearer(tokenWith(`"deep":${'['.repeat(depth)}${']'.repeat(depth)}`))))
      .status;
  }

  /** Sends a body without its length or its end, and answers the status once the server has closed the stream. */
  async function unendingOnHttp2({ host, headers, body }) {
    const session = http2.connect(`http://127.0.0.1:${http2Port}`, { maxSessionMemory: 1000 });
    const stream = session.request({ ...headers, ':method': 'POST', ':path': '/photos', ':authority': host });
    try {
      stream.resume().write(body);
      const [reply] = await once(stream, 'response');
      await until(() => stream.closed);
      return reply[':status'];
    } finally {
      session.destroy();
    }
  }

  // So that code which is loaded or compiled on first use is not counted.
  for (const request of [unsignedForm(20_000), signedForm(100), hashedBody(100)]) await drip(request);
  return { drip, tokens, deepClaim, unendingOnHttp2, stop: program.stop };
}

async function onHost(name) {
  const server = await startSmallHeap(name, 10 * MIB);
  try {
    const asking = { expect: '100-continue', 'x-count': 1 };
    return {
      form: await server.drip(unsignedForm(MIB)),
      tenfoldForm: await server.drip(unsignedForm(10 * MIB)),
      // Hono has neither `checkContinue` nor listeners, and Express does not run on HTTP/2.
      tenfoldHashed: await server.drip(hashedBody(10 * MIB), 8, name === 'Hono' ? {} : asking),
      http2: /Express|Hono/.test(name) ? undefined : await server.unendingOnHttp2(unsignedForm(11 * MIB)),
      tokens: await server.tokens(20_000, 15_000),
      tenfoldTokens: await server.tokens(1000, 150_000),
      deepClaims: [await server.deepClaim(5000), await server.deepClaim(50_000)],
    };
  } finally {
    await server.stop();
  }
}

const HOSTS = ['Express 5', 'Koa 3', 'Fastify', 'node:http', 'Hono'];

/** Two at a time, since a server keeps one core busy. */
export async function smallHeaps(names = HOSTS) {
  const [waiting, results] = [[...names], {}];
  async function lane() {
    for (let name; (name = waiting.pop());) results[name] = await onHost(name);
  }
  await Promise.all([lane(), lane()]);
  return results;
}
