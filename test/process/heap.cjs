// Verifies three JWTs, and prints for each whether its signature is in a heap snapshot. The argument is maxCachedTokens.
const { createHmac } = require('node:crypto');
const { getHeapSnapshot } = require('node:v8');
const { createVerifier, jwt } = require('oauth-warden');

const secret = 's'.repeat(32);
const maxCachedTokens = Number(process.argv[2]);
const verifier = createVerifier({ bearer: jwt({ issuer: 'me', audience: 'api', secret, maxCachedTokens }) });

function tokenOf(sub) {
  const input = [{ alg: 'HS256' }, { iss: 'me', aud: 'api', sub, exp: 4e9 }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return `${input}.${createHmac('sha256', secret).update(input).digest('base64url')}`;
}

async function verify(sub) {
  const headers = { authorization: `Bearer ${tokenOf(sub)}` };
  const verdict = await verifier.verify({
    method: 'GET',
    scheme: 'https',
    host: 'a.test',
    target: '/',
    headers,
  });
  if (!verdict.ok) throw new Error(verdict.message);
}

const users = ['ann', 'bob', 'eve'];

async function report() {
  const heap = Buffer.concat(await getHeapSnapshot().toArray());
  console.log(users.map((sub) => heap.includes(tokenOf(sub).split('.')[2])).join());
}

void Promise.all(users.map(verify)).then(() => setImmediate(report));
