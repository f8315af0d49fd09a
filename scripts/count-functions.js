// `npm run count:functions`: how many distinct functions of the built package run for one request on Express.
// Add `-- --list` for their names. Functions of dependencies, such as lru-cache, are not counted.
// It measures the CommonJS build, whose count includes the getters through which the bundler's chunks import each
// other. Add `-- --esm` for the ES module build, which has none.
import { createHmac, generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { Session } from 'node:inspector/promises';
import { parseArgs } from 'node:util';
import express from 'express';
import jsonwebtoken from 'jsonwebtoken';
import OAuth from 'oauth-1.0a';

const DIST = new URL('../dist/', import.meta.url).href;
const HOST = 'api.example.com';
const TARGET = '/photos?file=vacation.jpg&size=original&page=2';
const SCOPES = ['read'];

const { values: flags } = parseArgs({ options: { list: { type: 'boolean' }, esm: { type: 'boolean' } } });
const extension = flags.esm ? 'mjs' : 'cjs';

// Coverage starts before the package loads, because V8 may not count calls of a function that it compiled earlier.
const session = new Session();
session.connect();
await session.post('Profiler.enable');
await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: false });
const { jwt } = await import(`${DIST}index.${extension}`);
const { createGuard } = await import(`${DIST}express.${extension}`);

function jwtCase(settings) {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const names = { issuer: 'https://login.example.com/', audience: 'photos' };
  const claims = { sub: 'ada', scope: 'read write', client_id: 'printer' };
  const token = jsonwebtoken.sign(claims, privateKey, { ...names, algorithm: 'RS256', expiresIn: 3600 });
  return {
    options: { bearer: jwt({ ...names, publicKey, ...settings }) },
    authorization: () => `Bearer ${token}`,
  };
}

function oauth1Case() {
  const consumer = { key: 'printer', secret: 'consumer-secret' };
  const token = { key: 'token-1', secret: 'token-secret' };
  const client = new OAuth({
    consumer,
    signature_method: 'HMAC-SHA1',
    hash_function: (text, key) => createHmac('sha1', key).update(text).digest('base64'),
  });
  const oauth1 = {
    findConsumer: () => ({ secret: consumer.secret }),
    findToken: () => ({ secret: token.secret, consumerKey: consumer.key, user: 'ada', scopes: SCOPES }),
  };
  const request = { method: 'GET', url: `http://${HOST}${TARGET}` };
  return {
    options: { oauth1 },
    authorization: () => client.toHeader(client.authorize(request, token)).Authorization,
  };
}

/** Sends one request, and throws unless it passes. */
async function send(port, authorization) {
  const headers = { host: HOST, authorization };
  const [response] = await once(get({ host: '127.0.0.1', port, path: TARGET, headers }), 'response');
  await once(response.resume(), 'end');
  if (response.statusCode !== 200) throw new Error(`The request was refused with ${response.statusCode}.`);
}

/** Returns the package's functions that have run since the last call. Taking coverage resets V8's counters. */
async function takeCalledFunctions() {
  const { result } = await session.post('Profiler.takePreciseCoverage');
  return result
    .filter(({ url }) => url.startsWith(DIST))
    .flatMap(({ url, functions }) =>
      functions
        .filter(({ ranges }) => ranges[0].count > 0)
        .map(({ functionName, ranges }) => ({ url, name: functionName, offset: ranges[0].startOffset })),
    );
}

/** Returns the functions that run for the second request to a new guard. The first request is a warm-up. */
async function measure({ options, authorization }) {
  const guard = createGuard(options);
  const app = express().get('/photos', guard({ scopes: SCOPES }), (req, res) => res.json({}));
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  try {
    await send(server.address().port, authorization());
    await takeCalledFunctions();
    await send(server.address().port, authorization());
    return await takeCalledFunctions();
  } finally {
    server.close();
  }
}

/** Formats a function's name, its source file (from the bundler's region comments) and its line in dist/. */
function describeFunction({ url, name, offset }) {
  const linesBefore = readFileSync(new URL(url), 'utf8').slice(0, offset).split('\n');
  const marker = linesBefore.findLast((line) => /^\/\/#(?:end)?region/.test(line));
  const source = marker?.split(' ')[1] ?? '(bundler)';
  const place = `dist/${url.slice(DIST.length)}:${linesBefore.length}`;
  return `  ${(name || '(anonymous)').padEnd(32)} ${source.padEnd(56)} ${place}`;
}

const CASES = {
  'RS256 JWT, cached': () => jwtCase({}),
  'RS256 JWT, new': () => jwtCase({ maxCachedTokens: 0 }),
  'OAuth 1': oauth1Case,
};

for (const [label, setUp] of Object.entries(CASES)) {
  const functions = await measure(setUp());
  console.log(`${label.padEnd(18)} ${String(functions.length).padStart(3)} functions`);
  if (flags.list) console.log(functions.map(describeFunction).join('\n'));
}
