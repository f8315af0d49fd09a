import { createServer } from 'node:http';
import fc from 'fast-check';
import methodOverride from 'method-override';
import { jwt, memoryReplayStore } from 'oauth-warden';
import { createTestIssuer } from 'oauth-warden/tools';
import { listen } from '../support/frameworks';
import { FORM, lookups, signed, withBearer } from '../support/plain-oauth1';
import { isQuickRun } from '../support/quick';
import { send } from '../support/socket';
import { hosts, incomingOf } from './hosts';

const where = { issuer: 'https://login.example.com', audience: 'api' };
const issuer = createTestIssuer({ ...where, algorithm: 'ES256' });
const publicKey = async () => (await (await issuer.fetch(`${where.issuer}/jwks`)).json()).keys;

/** What the app's functions go by. Each answers whether a caller of the tenant "north" is welcome. */
const LOOKS = {
  nothing: () => true,
  tenant: ({ native }) => incomingOf(native).tenant !== 'south',
  database: ({ native }) => incomingOf(native).db.isUp,
  method: ({ method }) => method !== 'DELETE',
  header: ({ headers }) => headers['x-tenant'] !== 'south',
};
const RULES = {
  any: {},
  optional: { optional: true },
  open: { open: true },
  admin: { scopes: ['admin'] },
  byMethod: ({ method }) => ({ scopes: [method === 'DELETE' ? 'admin' : 'read'] }),
  byTenant: { allow: (_, request) => LOOKS.tenant(request) },
};
const override = methodOverride();
const CHANGES = {
  south: (req) => (req.tenant = 'south'),
  north: (req) => (req.tenant = 'north'),
  connect: (req) => (req.db = { isUp: true }),
  disconnect: (req) => (req.db = undefined),
  override: (req, res) => override(req, res, () => {}),
  header: (req) => (req.headers['x-tenant'] = 'south'),
  trace: (req) => (req.headers['x-trace'] = '1'),
  strip: (req) => delete req.headers.authorization,
  swap: (req) => (req.headers.authorization = 'Bearer admin'),
};
const post = { method: 'POST', headers: { 'x-http-method-override': 'DELETE' } };
const REQUESTS = {
  none: () => withBearer(undefined, post),
  opaque: () => withBearer('reader', post),
  unknown: () => withBearer('nobody', post),
  jwt: () => withBearer(issuer.token({ scope: 'read' }), post),
  dpop: () =>
    withBearer(undefined, {
      ...post,
      headers: {
        ...post.headers,
        ...issuer.dpop({ method: 'POST', url: 'http://api.example.com/photos' }, { scope: 'read' }),
      },
    }),
  signed: () => signed(post),
  form: () => signed({ ...post, headers: { ...post.headers, ...FORM }, body: 'a=1' }, { transport: 'form' }),
  forged: () => signed(post, { secret: 'wrong' }),
};

const oneOf = (table) => fc.constantFrom(...Object.keys(table));
const layer = fc.oneof(
  fc.record({ change: oneOf(CHANGES) }),
  fc.record({ guard: fc.nat(1), rule: oneOf(RULES), isObserver: fc.boolean() }),
);
const scenes = fc.record({
  layers: fc.array(layer, { minLength: 2, maxLength: 7, size: 'max' }),
  looks: fc.tuple(oneOf(LOOKS), oneOf(LOOKS)),
  isAsync: fc.boolean(),
  request: oneOf(REQUESTS),
});

beforeAll(() => jest.spyOn(process, 'emitWarning').mockImplementation(() => {}));
afterAll(() => jest.restoreAllMocks());

const named = ['Express 4', 'Express 5', 'Koa 3', 'Fastify'];
it.each(hosts.filter(({ name }) => named.includes(name)))(
  'on $name, a request reaches the handler if and only if each guard alone would pass it',
  async (host) => {
    const keys = await publicKey();
    let listener;
    const { port } = await listen(createServer((req, res) => listener(req, res)));
    const outcomes = { true: 0, false: 0 };

    async function run({ looks, isAsync, request }, layers) {
      const calls = [];
      const store = memoryReplayStore({ maxEntries: 10 });
      const replayStore = { claim: (claim) => (calls.push('claim'), store.claim(claim)) };
      const guards = looks.map((look, index) => {
        const asking =
          (name, find) =>
          (...given) => {
            calls.push(look === 'nothing' && `${name} ${index} ${given[0].user ?? given[0]}`);
            const answer = () => (LOOKS[look](given.at(-1)) ? find(given[0]) : null);
            return isAsync ? Promise.resolve().then(answer) : answer();
          };
        const records = {
          reader: { user: 'ann', scopes: ['read'] },
          admin: { user: 'root', scopes: ['read', 'admin'] },
        };
        return host.createGuard({
          replayStore,
          dpop: 'allowed',
          oauth1: {
            findConsumer: asking('consumer', lookups.findConsumer),
            findToken: asking('token', lookups.findToken),
          },
          bearer: [
            jwt({ ...where, jwks: { keys }, map: asking('map', (token) => token) }),
            asking('bearer', (token) => records[token]),
          ],
        });
      });
      listener = host.listener(
        layers.map(({ change, guard, rule, isObserver }) =>
          change
            ? host.step(CHANGES[change])
            : (isObserver ? guards[guard].observe : guards[guard])(RULES[rule]),
        ),
      );
      const { status, json } = await send(port, REQUESTS[request]());
      // A nonce is claimed once. A lookup that reads nothing runs once, or twice if an observer called it first.
      for (const call of new Set(calls.filter(Boolean))) {
        const most = call !== 'claim' && layers.some(({ isObserver }) => isObserver) ? 2 : 1;
        expect(calls.filter((each) => each === call).length).toBeLessThanOrEqual(most);
      }
      return { passes: status === 200, user: json?.oauth?.user };
    }

    const property = fc.asyncProperty(scenes, async (scene) => {
      const enforcing = scene.layers.filter(({ change, isObserver }) => !change && !isObserver);
      const alone = [];
      for (const kept of enforcing)
        alone.push(
          await run(
            scene,
            scene.layers.filter((each) => each.change || each === kept),
          ),
        );
      const stacked = await run(scene, scene.layers);
      expect(stacked.passes).toBe(alone.every(({ passes }) => passes));
      if (stacked.passes && new Set(enforcing.map(({ guard }) => guard)).size === 1)
        expect(stacked.user).toBe(alone.at(-1).user);
      outcomes[stacked.passes]++;
    });
    const numRuns = Number(process.env.STACK_RUNS ?? (isQuickRun ? 60 : 300));
    await fc.assert(property, { seed: Number(process.env.SEED ?? 19), numRuns });
    expect(Math.min(outcomes.true, outcomes.false)).toBeGreaterThan(numRuns / 5);
  },
  600_000,
);
