import crypto, { createHmac, createSign, generateKeyPairSync } from 'node:crypto';
import { createVerifier } from 'oauth-warden';
import { frameworks, serve } from '../support/frameworks';
import { send } from '../support/socket';
import { optionsFor, PROTOCOL, signedOver } from './by-hand';

const HEAD = 'POST&http%3A%2F%2Fa.test%2Fp&';
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const post = (baseString, more) => signedOver(baseString, { method: 'POST', ...more });
const verify = (request, consumer, more) => createVerifier(optionsFor(consumer, more)).verify(request);
const signedOnce = post(`${HEAD}a%3D1%26${PROTOCOL}`, { target: '/p?a=1', headers: FORM, body: 'a=1' });

async function countingSignatures(work) {
  const spy = jest.spyOn(crypto, 'createHmac');
  try {
    return { verdict: await work(), signatures: spy.mock.calls.length };
  } finally {
    spy.mockRestore();
  }
}

describe('tolerate', () => {
  const lenient = { secret: 'c', tolerate: ['duplicates-once'] };

  it.each(frameworks)('passes a form that $name streams, and only once', async (framework) => {
    const { port } = await serve(framework, [framework.createGuard(optionsFor(lenient))()]);
    expect((await send(port, { ...signedOnce, body: 'a=2' })).problem).toBe('signature_invalid');
    expect((await send(port, signedOnce)).status).toBe(200);
    expect((await send(port, signedOnce)).problem).toBe('nonce_used');
  });

  it('adds no work for a correct signature, and one extra attempt for a wrong one', async () => {
    const consumer = { secret: 'c', tolerate: ['lowercase-hex', 'tilde-encoded', 'duplicates-once'] };
    const [right, wrong] = [post(HEAD + PROTOCOL), post('other')];
    expect(await countingSignatures(() => verify(right, consumer))).toMatchObject({
      verdict: { ok: true },
      signatures: 1,
    });
    expect(await countingSignatures(() => verify(wrong, consumer))).toMatchObject({
      verdict: { ok: false },
      signatures: 2,
    });
  });

  it('accepts several mistakes together, with any of the secrets and public URLs', async () => {
    const request = post(`POST&https%3A%2F%2Fb.test%3A443%2Fv1%2Fp&a%3D!%26${PROTOCOL}`, {
      target: '/p?a=!&a=!',
    });
    const tolerate = ['default-port-signed', 'sub-delims-unencoded', 'duplicates-once'];
    const publicUrl = ['https://a.test', 'https://b.test/v1'];
    expect(await verify(request, { secret: ['old', 'c'], tolerate }, { publicUrl })).toMatchObject({
      ok: true,
    });
  });

  it('works with RSA, and never treats the public key as a secret', async () => {
    const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const baseString = `${HEAD}a%3D1%26${PROTOCOL.replace('HMAC', 'RSA')}`;
    const withSignature = (signature) => {
      const authorization = signedOnce.headers.authorization
        .replace('HMAC', 'RSA')
        .replace(/signature=".*"/, `signature="${encodeURIComponent(signature)}"`);
      return verify({ ...signedOnce, headers: { ...FORM, authorization } }, { ...lenient, publicKey });
    };
    expect((await withSignature(createSign('sha1').update(baseString).sign(privateKey, 'base64'))).ok).toBe(
      true,
    );
    for (const key of ['c&t', publicKey.export({ type: 'spki', format: 'pem' })])
      expect((await withSignature(createHmac('sha1', key).update(baseString).digest('base64'))).ok).toBe(
        false,
      );
  });

  it('never lets the token secret be omitted along with the ampersand', async () => {
    const verdict = await verify(post(HEAD + PROTOCOL, { key: 'c' }), {
      secret: 'c',
      tolerate: ['ampersand-missing'],
    });
    expect(verdict.problem).toBe('signature_invalid');
  });

  it.each([undefined, null, []])('is off with %j', async (tolerate) => {
    expect(await verify(signedOnce, { secret: 'c', tolerate })).toMatchObject({
      problem: 'signature_invalid',
    });
  });

  it.each([[['query-unsigned']], [['duplicates-once', 'scheme']], ['duplicates-once'], [true]])(
    'throws on %j, even for a correct signature',
    async (tolerate) => {
      await expect(verify(post(HEAD + PROTOCOL), { secret: 'c', tolerate })).rejects.toThrow(
        /tolerate is .*'duplicates-once'/,
      );
    },
  );
});

describe("detail: 'debug'", () => {
  const debug = { detail: 'debug' };
  const consumer = { secret: 'c' };
  const membersOf = ({ body }) => Object.fromEntries(new URLSearchParams(body));

  it.each(frameworks)('looks at a JSON body that $name streams', async (framework) => {
    const { port } = await serve(framework, [framework.createGuard(optionsFor(consumer, debug))()]);
    const json = { headers: { 'content-type': 'application/json' }, body: '{"a":1}' };
    const reply = await send(port, post(`${HEAD}a%3D1%26${PROTOCOL}`, json));
    expect([reply.status, reply.form.get('causes')]).toEqual([401, 'json-signed']);
    expect(reply.headers['www-authenticate']).not.toMatch(/json-signed|base_string/);
  });

  it.each(['problem', 'minimal'])('does no such work with %s', async (detail) => {
    const { verdict, signatures } = await countingSignatures(() => verify(signedOnce, consumer, { detail }));
    expect(signatures).toBe(1);
    expect(verdict.body).not.toMatch(/base_string|causes/);
  });

  it('shows the base string of the public URL that the client meant', async () => {
    const request = post(`POST&https%3A%2F%2Fb.test%2Fp%2F&${PROTOCOL}`);
    const verdict = await verify(request, consumer, {
      ...debug,
      publicUrl: ['https://a.test', 'https://b.test'],
    });
    expect(membersOf(verdict)).toMatchObject({
      base_string: `POST&https%3A%2F%2Fb.test%2Fp&${PROTOCOL}`,
      causes: 'trailing-slash',
    });
    expect(verdict.cause).toContain('trailing-slash');
  });

  it('gives an attacker the same response, after the same work, whatever the secret is', async () => {
    const request = post('other', { target: '/p?guess=c' });
    const [first, ...others] = [
      await countingSignatures(() => verify(request, { secret: 'c' }, debug)),
      await countingSignatures(() => verify(request, { secret: 'a b!~/\n' }, debug)),
    ];
    expect(membersOf(first.verdict)).toMatchObject({ causes: '' });
    expect(others).toEqual([first]);
  });

  it.each([
    [false, ''],
    [true, 'token-secret-missing'],
  ])('confirms a consumer secret alone only if twoLegged is %s', async (twoLegged, causes) => {
    const verdict = await verify(post(HEAD + PROTOCOL, { key: 'c&' }), consumer, {
      ...debug,
      oauth1: { twoLegged },
    });
    expect(membersOf(verdict)).toMatchObject({ oauth_problem: 'signature_invalid', causes });
  });

  it.each([
    ['one long field', `a=${'%FF'.repeat(340_000)}`],
    ['many fields', 'a=1&'.repeat(9000)],
  ])('limits its work and its response size for %s', async (_, body) => {
    const request = post('other', { headers: FORM, body });
    const { verdict, signatures } = await countingSignatures(() => verify(request, consumer, debug));
    expect(signatures).toBeLessThan(10);
    expect(verdict.body.length).toBeLessThan(200_000);
    expect(membersOf(verdict).explanation).toContain('too large');
  });
});
