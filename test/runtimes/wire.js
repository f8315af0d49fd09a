// The requests of test/wire, by each way in.
import { Buffer } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { createVerifier } from 'oauth-warden';
import * as forFetch from 'oauth-warden/fetch';
import * as forNode from 'oauth-warden/node';
import { casesIn } from './cases.js';
import { nodeServer, ownServer, parseRequest, serve } from './servers.js';
import { checkStream, streamTo } from './stream.js';

export const cases = casesIn(
  ...['requests', 'mistakes'].map((name) => readFileSync(`wire/${name}.jsonl`, 'utf8')),
);

const linesOf = ({ host, headers }) =>
  Object.entries({ host, ...headers }).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));

/** On a bare socket, since each runtime's client tidies a request in its own way. */
export async function send(port, request) {
  const { method, target, body } = request;
  const lines = [...linesOf(request), ['content-length', body.length], ['connection', 'close']];
  const head = `${method} ${target} HTTP/1.1\r\n${lines.map((line) => `${line.join(': ')}\r\n`).join('')}\r\n`;
  const socket = connect(port, '127.0.0.1');
  socket.write(Buffer.concat([Buffer.from(head, 'latin1'), body]));
  let reply = '';
  for await (const chunk of socket) reply += chunk;
  const [replyHead, text] = reply.split('\r\n\r\n');
  return { status: Number(reply.split(' ')[1]), head: replyHead, text };
}

/** `replyTo` answers the status, and for a pass the size of the body that the handler could read. */
export async function compare(some, replyTo) {
  const wrong = [];
  for (const row of some) {
    let heard;
    const { status, text } = await replyTo(row.request, {
      ...row.options,
      onVerdict: (verdict) => (heard = verdict),
    });
    const { status: rightStatus = 200, problem } = row.expect;
    // A server may refuse a malformed request before the guard sees it.
    const isRightProblem = heard ? heard.problem === problem : status === 400;
    const isWhole = status !== 200 || text === String(row.request.body.length);
    if (status !== rightStatus || !isRightProblem || !isWhole)
      wrong.push(`${row.id}: ${status} ${heard?.problem ?? text}, not ${rightStatus} ${problem ?? ''}`);
  }
  return { count: some.length, wrong };
}

async function overSocket(some, adapter, start, settings) {
  let current;
  const port = await start(() => current, settings);
  return compare(some, (request, options) => {
    current = { guard: adapter.createGuard(options)(), scheme: request.scheme };
    return send(port, request);
  });
}

async function byVerify(request, options) {
  const { status = 200 } = await createVerifier(options).verify(request);
  return { status, text: String(request.body.length) };
}

async function asRequest(sent, options) {
  const { method, scheme, host, target, body } = sent;
  const init = { method, headers: linesOf(sent), body: body.length > 0 ? body : undefined };
  const request = new Request(`${scheme}://${host}${target}`, init);
  const reply = await forFetch.createGuard(options)()(request, () => parseRequest(request));
  return { status: reply.status, text: await reply.text() };
}

const withBodies = cases.filter(({ request }) => request.body.length > 0);
const withoutTls = cases.filter(({ request }) => request.scheme === 'http');

export const wireChecks = {
  'verify()': () => compare(cases, byVerify),
  'a Request': () => compare(cases, asRequest),
  'node:http': () => overSocket(cases, forNode, nodeServer, { readsFirst: false }),
  'node:http, behind a reader of the body': () =>
    overSocket(withBodies, forNode, nodeServer, { readsFirst: true }),
  ...((globalThis.Bun ?? globalThis.Deno) && {
    "the runtime's own server": () => overSocket(withoutTls, forFetch, ownServer),
    'a stream whose token is revoked': () => checkStream(serve(streamTo)),
  }),
};
