// Runs worker.js, bundled, on the workerd that it is given, and plays its clients and its issuers.
import { Buffer } from 'node:buffer';
import { spawn } from 'node:child_process';
import { createPublicKey, generateKeyPairSync, randomBytes, sign as signBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import { createTestIssuer, sign } from 'oauth-warden/tools';
import { report } from './report.js';
import { checkStream } from './stream.js';
import { cases, compare, send } from './wire.js';

const [workerd, compatibilityDate] = process.argv.slice(2);
const audience = 'https://api.example.com';
const secret = randomBytes(64).toString('hex');
const algorithms = ['HS', 'RS', 'PS', 'ES']
  .flatMap((family) => [256, 384, 512].map((bits) => family + bits))
  .concat('EdDSA', 'Ed25519');

const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });

const issuerOf = (name, more) => [
  name,
  createTestIssuer({ issuer: `https://${name.toLowerCase()}.example.com`, audience, ...more }),
];
const issuers = Object.fromEntries([
  ...algorithms.map((algorithm) =>
    issuerOf(algorithm, { algorithm, ...(/^HS/.test(algorithm) && { secret }) }),
  ),
  ...['pem', 'dpop', 'rotation', 'refresh', 'abandoned', 'introspection'].map((name) =>
    issuerOf(name, { algorithm: 'ES256' }),
  ),
]);

let isStalling = false;
const issuerServer = createServer(async (req, res) => {
  if (isStalling) return;
  const name = Object.keys(issuers).find((each) => req.headers.host.startsWith(`${each.toLowerCase()}.`));
  const body = req.method === 'POST' ? Buffer.concat(await req.toArray()) : undefined;
  const reply = await issuers[name].fetch(`https://${req.headers.host}${req.url}`, {
    method: req.method,
    headers: req.headers,
    body,
  });
  res.writeHead(reply.status, Object.fromEntries(reply.headers)).end(await reply.text());
});

async function start() {
  const publicKey = createPublicKey(privateKey).export({ type: 'spki', format: 'pem' });
  writeFileSync('worker-settings.json', JSON.stringify({ algorithms, audience, publicKey, secret }));
  buildSync({
    entryPoints: ['worker.js'],
    outfile: 'worker.mjs',
    bundle: true,
    format: 'esm',
    // As wrangler has them.
    conditions: ['workerd', 'worker', 'browser'],
    external: ['node:*'],
    loader: { '.jsonl': 'text' },
  });
  await once(issuerServer.listen(0, '127.0.0.1'), 'listening');
  // Whatever the Worker fetches goes to the issuers here.
  writeFileSync(
    'worker.capnp',
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "api", worker = (
          modules = [(name = "worker", esModule = embed "worker.mjs")], globalOutbound = "issuers",
          compatibilityDate = "${compatibilityDate}", compatibilityFlags = ["nodejs_compat"])),
        (name = "issuers", external = (address = "127.0.0.1:${issuerServer.address().port}", http = ())),
      ],
      sockets = [(name = "http", address = "127.0.0.1:0", service = "api", http = (forwardedProtoHeader = "x-scheme"))],
    );`,
  );
  const child = spawn(workerd, ['serve', 'worker.capnp', '--control-fd=3'], {
    stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
  });
  process.on('exit', () => child.kill('SIGKILL'));
  child.on('exit', () => process.exit(1));
  return JSON.parse((await once(child.stdio[3], 'data'))[0]).port;
}

const port = await start();

const ask = (name, headers, more) =>
  send(port, {
    method: 'GET',
    host: 'localhost',
    target: `/${name}`,
    headers,
    body: Buffer.alloc(0),
    ...more,
  });
const withToken = (name, token = issuers[name].token()) => ask(name, { authorization: `Bearer ${token}` });

/** A check of steps that each yield a name, a reply and its right status. */
const steps = (generate) => async () => {
  const wrong = [];
  let count = 0;
  for await (const [name, { status, text }, right] of generate()) {
    count++;
    if (status !== right) wrong.push(`${name}: ${status} ${text}, not ${right}`);
  }
  return { count, wrong };
};

async function replay(request, { onVerdict }) {
  const index = cases.findIndex((each) => each.request === request);
  const headers = { ...request.headers, 'x-case': index, 'x-scheme': request.scheme };
  const reply = await send(port, { ...request, headers });
  const problem = /^x-problem: (\w+)/im.exec(reply.head)?.[1];
  if (problem) onVerdict({ problem: problem === 'none' ? undefined : problem });
  return reply;
}

await report({
  'recorded requests': () => compare(cases, replay),
  'a stream whose token is revoked': () => checkStream(port),

  'JWTs, valid and changed': steps(async function* () {
    for (const name of algorithms) {
      const token = issuers[name].token();
      const changed = issuers[name].token({ sub: 'admin' }).replace(/[^.]*$/, token.split('.')[2]);
      yield [name, await withToken(name, token), 200];
      yield [`${name}, changed`, await withToken(name, changed), 401];
    }
  }),

  "a fixed key, and RS256's signature under each name": steps(async function* () {
    for (const alg of ['RS256', 'PS256']) {
      const header = Buffer.from(JSON.stringify({ alg })).toString('base64url');
      const signed = `${header}.${issuers.pem.token().split('.')[1]}`;
      const signature = signBytes('sha256', Buffer.from(signed), privateKey).toString('base64url');
      yield [alg, await withToken('pem', `${signed}.${signature}`), alg === 'RS256' ? 200 : 401];
    }
  }),

  'DPoP and OAuth 1, each once': steps(async function* () {
    const proved = issuers.dpop.dpop({ url: '/dpop' });
    const signed = sign({ url: '/oauth1' }, { consumerKey: 'printer', consumerSecret: secret }).headers;
    for (const status of [200, 401]) {
      yield ['DPoP', await ask('dpop', proved), status];
      yield ['OAuth 1', await ask('oauth1', signed), status];
    }
  }),

  introspection: steps(async function* () {
    const token = issuers.introspection.token();
    yield ['active', await withToken('introspection', token), 200];
    issuers.introspection.revoke(token);
    yield ['revoked', await withToken('introspection', token), 401];
  }),

  'a key rotation': steps(async function* () {
    const old = issuers.rotation.token();
    const first = await Promise.all([1, 2, 3].map(() => withToken('rotation', old)));
    yield* first.map((reply) => ['requests that share one fetch', reply, 200]);
    // Twice, since the next key is published ahead. Then past the least time between two fetches.
    issuers.rotation.rotateKey();
    issuers.rotation.rotateKey({ withdraw: true });
    await sleep(3100);
    yield ['the new key', await withToken('rotation'), 200];
    yield ['the withdrawn key', await withToken('rotation', old), 401];
  }),

  'a key refresh that dies with its request': steps(async function* () {
    yield ['before', await withToken('refresh'), 200];
    // Past half the keys' age, when they are fetched anew in the background.
    await sleep(3100);
    isStalling = true;
    yield ['the request that begins it', await withToken('refresh'), 200];
    await sleep(200);
    isStalling = false;
    issuers.refresh.rotateKey();
    issuers.refresh.rotateKey();
    const late = sleep(3000, { status: 'no answer within timeoutMs', text: '' });
    yield ['a request that needs new keys', await Promise.race([withToken('refresh'), late]), 200];
  }),

  'a call whose request has timed out': steps(async function* () {
    for (const name of ['abandoned', 'introspection']) {
      const token = issuers[name].token();
      isStalling = true;
      const impatient = { authorization: `Bearer ${token}`, 'x-impatient': 'yes' };
      yield [`${name}, for the first`, await ask(name, impatient), 504];
      isStalling = false;
      await sleep(100);
      const later = await Promise.all([withToken(name, token), withToken(name, token)]);
      yield* later.map((reply) => [`${name}, for those who come later`, reply, 200]);
    }
  }),
});
