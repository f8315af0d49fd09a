// Fills a cache with heavy entries, and prints the heap that it takes in MB. Needs --expose-gc.
import { createHmac, randomUUID } from 'node:crypto';
import { cached, createVerifier, introspection, jwt } from 'oauth-warden';

const [cache, shape, count] = process.argv.slice(2);
const secret = 's'.repeat(32);
const many = (length, make) => Array.from({ length }, make);
// About 11 kB of JSON each, and so 15 kB as a JWT.
const SHAPES = {
  groups: () => ({ groups: many(280, () => randomUUID()) }),
  scopes: () => ({ scope: many(1200, () => randomUUID().slice(0, 8)).join(' ') }),
  objects: () => ({ list: many(3600, () => ({})) }),
  names: () => ({ list: many(680, () => ({ [randomUUID().slice(0, 8)]: 1 })) }),
  small: () => ({ scope: 'read write', client_id: 'printer' }),
};
const claims = () => ({ iss: 'me', aud: 'api', sub: randomUUID(), exp: 4e9, ...SHAPES[shape]() });

function signed() {
  const input = [{ alg: 'HS256' }, claims()]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return `${input}.${createHmac('sha256', secret).update(input).digest('base64url')}`;
}

const fetch = async () => ({
  status: 200,
  body: [Buffer.from(JSON.stringify({ active: true, token_type: 'Bearer', ...claims() }))],
});
const bearer = {
  jwt: () => jwt({ issuer: 'me', audience: 'api', secret }),
  introspection: () =>
    introspection({
      endpoint: 'https://a.test',
      clientId: 'a',
      clientSecret: 'b',
      cacheSeconds: 3600,
      fetch,
    }),
  cached: () =>
    cached(() => ({ user: 'ann', claims: JSON.parse(JSON.stringify(claims())) }), { ttlSeconds: 3600 }),
}[cache]();
const verifier = createVerifier({ bearer });
const heap = () => (globalThis.gc(), globalThis.gc(), process.memoryUsage().heapUsed);

const before = heap();
for (let round = 0; round < Number(count); round++) {
  const headers = { authorization: `Bearer ${cache === 'jwt' ? signed() : randomUUID()}` };
  const verdict = await verifier.verify({
    method: 'GET',
    scheme: 'https',
    host: 'a.test',
    target: '/',
    headers,
  });
  if (!verdict.ok) throw new Error(verdict.message);
}
console.log(`${((heap() - before) / 1e6).toFixed(1)} MB`, typeof verifier);
