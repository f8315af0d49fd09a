import { hash } from 'node:crypto';
import { Agent } from 'node:http';
import { serve } from '../support/frameworks';
import { lookups, signed, withBearer } from '../support/plain-oauth1';
import { send } from '../support/socket';
import { hosts, nativeOf } from './hosts';
import { chunked, form, hashed, JSON_TYPE, slowOptions, warningsOf } from './requests';

const limits = { formBytes: 1000, hashedBodyBytes: 1000 };
const large = `a=${'0123456789'.repeat(50_000)}`;

describe.each(hosts)('$name, observed', (host) => {
  function watching(more) {
    const heard = [];
    const onVerdict = (verdict) => heard.push(verdict.problem ?? 'ok');
    return { heard, guard: host.createGuard({ ...slowOptions, limits, onVerdict, ...more }) };
  }

  it.each([
    ['a signed request', () => signed(), 'ok'],
    ['a token in the query', () => withBearer(undefined, { target: '/?access_token=good' }), 'ok'],
    ['a forged request', () => signed({}, { secret: 'wrong' }), 'signature_invalid'],
    ['a token without the scope', () => withBearer('scopeless'), 'insufficient_scope'],
    ['no credentials', () => withBearer(undefined), 'credentials_absent'],
  ])('responds to %s as if there were no guard', async (_, request, problem) => {
    const { heard, guard } = watching({ bearerTransports: ['header', 'query'], refusals: 'throw' });
    async function replyBehind(middleware) {
      const { status, headers, text } = await send((await serve(host, middleware)).port, request());
      return { status, text, headers: { ...headers, date: '' } };
    }
    expect(await replyBehind([guard.observe({ scopes: ['read'] })])).toEqual(await replyBehind([]));
    expect(heard).toEqual([problem]);
  });

  it('provides no principal', async () => {
    const { guard } = watching();
    const asking = host.step((req) => guard.principalOf(nativeOf(req)));
    const { port, errors } = await serve(host, [host.remember, guard.observe(), asking]);
    await send(port, signed());
    expect(errors[0].message).toContain('no principal');
  });

  it('tries a stricter rule alongside the enforced one, without causing a replay', async () => {
    const { heard, guard } = watching();
    const { port } = await serve(host, [guard.observe(() => ({ scopes: ['write'] })), guard()]);
    expect((await send(port, form('a=1'))).json.oauth.user).toBe('demo');
    expect(heard).toEqual(['permission_denied', 'ok']);
  });

  it.each([
    ['a lookup', { bearer: () => Promise.reject(new Error('database down')) }, undefined],
    ['a rule function', {}, () => Promise.reject(new Error('database down'))],
  ])('turns the error of %s into a warning', async (_, more, rule) => {
    const { port } = await serve(host, [watching(more).guard.observe(rule)]);
    const warnings = await warningsOf(async () => {
      expect((await send(port, withBearer('good'))).status).toBe(200);
    });
    expect(warnings).toEqual([expect.stringContaining('database down')]);
  });

  describe.each([
    ['with a length', (request) => request],
    ['in chunks', chunked],
  ])('with a body sent %s', (_, sent) => {
    const unhashed = () => signed({ method: 'POST', headers: JSON_TYPE, body: JSON.stringify(large) });

    /** Has the host's own means read the body, and keeps its digest. */
    function reading(digests) {
      const note = (bytes) => digests.push(hash('sha256', bytes));
      if (host.kind === 'fetch') return async (request) => new Response(String(note(await request.text())));
      return host.step(async (req, res) => {
        note(Buffer.concat(await req.toArray()));
        res.end();
      });
    }

    it.each([
      ['a form', () => form('a=1&b=2'), 'ok'],
      ['a hashed body', () => hashed('{ "a": 1 }'), 'ok'],
      ['a form past the limit', () => form(large), 'limit_exceeded'],
      ['a hashed body past the limit', () => hashed(JSON.stringify(large)), 'limit_exceeded'],
      ['a body that lacks its hash', unhashed, 'parameter_absent'],
    ])('leaves all of %s to the app', async (_, make, problem) => {
      const { heard, guard } = watching({ oauth1: { ...lookups, bodyHash: 'required' } });
      const digests = [];
      const { port } = await serve(host, [guard.observe(), reading(digests)]);
      const request = make();
      await send(port, sent(request));
      expect([heard, digests]).toEqual([[problem], [hash('sha256', request.body)]]);
    });

    it('leaves a form over its limit to a guard with a larger limit', async () => {
      const { port } = await serve(host, [watching().guard.observe(), host.createGuard(slowOptions)()]);
      expect((await send(port, sent(form(large)))).status).toBe(200);
    });
  });

  // On the Fetch API, what a handler leaves unread is the server's business.
  if (host.kind !== 'fetch') {
    it('keeps the connection usable if the app reads none of a form over the limit', async () => {
      const answer = host.step((req, res) => res.end('early'));
      const { port, server } = await serve(host, [watching().guard.observe(), answer]);
      const onConnection = jest.fn();
      server.on('connection', onConnection);
      const agent = new Agent({ keepAlive: true, maxSockets: 1 });
      for (const request of [chunked(form(large)), signed()])
        expect((await send(port, request, agent)).text).toBe('early');
      agent.destroy();
      expect(onConnection).toHaveBeenCalledTimes(1);
    });
  }
});
