// What only some hosts have: stock middleware, a trusted proxy, and a limit on headers. See also fastify.test.ts.
import koaCors from '@koa/cors';
import cors from 'cors';
import mount from 'koa-mount';
import methodOverride from 'method-override';
import { frameworks, serve } from '../support/frameworks';
import { FORM, signed, withBearer } from '../support/plain-oauth1';
import { send } from '../support/socket';
import { hosts } from './hosts';
import { options } from './requests';

const anonymous = withBearer(undefined);

describe.each(frameworks)('$name', (framework) => {
  const { createGuard } = framework;
  const guarded = (more, app) => serve(framework, [createGuard({ ...options, ...more })()], app);
  const pick = (forExpress, forKoa) => (framework.kind === 'express' ? forExpress : forKoa);

  it('lets cors() handle a preflight, and opens no route to OPTIONS', async () => {
    const headers = { origin: 'https://app.example.com', 'access-control-request-method': 'POST' };
    const preflight = { ...anonymous, method: 'OPTIONS', headers };
    const { port } = await serve(framework, [pick(cors, koaCors)(), createGuard(options)()]);
    expect((await send(port, preflight)).status).toBe(204);
    expect((await send(port, { ...anonymous, headers })).headers).toHaveProperty(
      'access-control-allow-origin',
    );
    expect((await send((await guarded()).port, preflight)).status).toBe(401);
  });

  it('verifies the path as received, despite mounts and rewrites', async () => {
    const guard = createGuard(options)();
    const rewrite = (native, ...rest) => ((native.url = native.url.replace('/old', '/v1')), rest.at(-1)());
    const mounted = pick(
      () => framework.library.Router().use('/v1', guard),
      () => mount('/v1', guard),
    )();
    const { port } = await serve(framework, [rewrite, mounted]);
    for (const target of ['/v1/photos?a=1', '/old/photos?a=1']) {
      expect((await send(port, signed({ target }))).json.oauth.user).toBe('demo');
    }
    expect((await send(port, { ...signed({ target: '/photos' }), target: '/v1/photos' })).status).toBe(401);
  });

  it.each([
    ['http', 'public.example', { 'x-forwarded-host': 'public.example' }],
    ['https', 'app:3000', { 'x-forwarded-proto': 'https' }],
    [
      'https',
      'public.example:8443',
      { 'x-forwarded-proto': 'https, http', 'x-forwarded-host': 'public.example:8443, edge' },
    ],
    [
      'https',
      'public.example:8443',
      { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'public.example', 'x-forwarded-port': '8443' },
    ],
    ['http', 'public.example:81', { 'x-forwarded-host': 'public.example:81', 'x-forwarded-port': '80' }],
    ['https', 'app', { 'x-forwarded-proto': 'https', 'x-forwarded-port': '443' }],
    ['http', '[::1]:81', { 'x-forwarded-host': '[::1]', 'x-forwarded-port': '81' }],
  ])('reads %s://%s from %j only if the app trusts its proxy', async (scheme, host, headers) => {
    const request = () => ({ ...signed({ scheme, host, headers }), host: 'app:3000' });
    expect((await send((await guarded({}, { trustProxy: true })).port, request())).status).toBe(200);
    expect((await send((await guarded()).port, request())).problem).toBe('signature_invalid');
    const fixed = await guarded({ publicUrl: 'https://fixed.example' }, { trustProxy: true });
    expect((await send(fixed.port, request())).problem).toBe('signature_invalid');
  });
});

describe.each(hosts.filter(({ kind }) => kind !== 'fetch'))('$name', (framework) => {
  const { createGuard, step } = framework;
  const guarded = (more, app) => serve(framework, [createGuard({ ...options, ...more })()], app);

  it.each([
    [null, 990, 401],
    [null, 1100, 400],
    [20, 30, 400],
    [0, 1100, 401],
  ])(
    'with a maxHeadersCount of %p, responds to an unsigned form after %d headers with %d',
    async (most, count, status) => {
      const { port, server } = await guarded();
      server.maxHeadersCount = most;
      const request = signed({ method: 'POST', headers: FORM });
      const headers = { ...request.headers, x: Array(count).fill('1') };
      expect((await send(port, { ...request, headers, body: 'admin=1' })).status).toBe(status);
    },
  );

  it('verifies the method as received, despite method-override', async () => {
    const override = methodOverride('_method');
    const middleware = step((req, res) => override(req, res, () => {}));
    const { port } = await serve(framework, [middleware, createGuard(options)()]);
    expect((await send(port, signed({ method: 'POST', target: '/photos?_method=DELETE' }))).status).toBe(200);
  });
});
