import { createVerifier } from 'oauth-warden';
import { explain } from 'oauth-warden/tools';
import { TOLERABLE } from '../../packages/core/src/features/tolerance/habits';
import { wireCases } from '../support/wire';

const mistakes = wireCases('mistakes.jsonl');
const requests = wireCases('requests.jsonl');

const secretsOf = ({ consumer, token }) => ({
  consumerSecret: consumer.secret,
  publicKey: consumer.publicKey,
  tokenSecret: token?.secret,
});
const answersOf = ({ causes }) => (causes.length > 0 ? causes.map((set) => set.toSorted()) : [[]]);

function verify({ options, consumer }, request, record, more = {}) {
  const oauth1 = { ...options.oauth1, findConsumer: () => ({ ...consumer, ...record }) };
  return createVerifier({ ...options, oauth1, ...more }).verify(request);
}

describe('explain', () => {
  it.each(mistakes)('finds the cause of $id', (row) => {
    const { valid, causes } = explain(row.request, secretsOf(row));
    expect(valid).toBe(false);
    expect(answersOf(row)).toContainEqual(causes.map(({ code }) => code).sort());
  });

  it.each(mistakes.filter(({ consumer }) => consumer.secret))(
    'invents no cause for $id with a wrong secret',
    (row) => {
      expect(explain(row.request, { ...secretsOf(row), consumerSecret: 'another' })).toMatchObject({
        valid: false,
        causes: [],
        summary: expect.stringContaining('No known mistake explains it'),
      });
    },
  );

  const passing = requests.filter(
    (row) => row.expect.ok && !row.options.publicUrl && !Array.isArray(row.consumer.secret),
  );
  it.each(passing)('reports $id as valid, with its base string', (row) => {
    const baseString = row.baseString ?? expect.any(String);
    expect(explain(row.request, secretsOf(row))).toMatchObject({ valid: true, causes: [], baseString });
  });

  const forged = requests.filter(
    (row) => /^(signature|body_hash)_invalid$/.test(row.expect.problem) && !row.options.publicUrl,
  );
  it.each(forged)('reports $id as invalid', (row) => {
    expect(explain(row.request, secretsOf(row)).valid).toBe(false);
  });
});

describe("detail: 'debug'", () => {
  it.each(mistakes)('refuses $id with its base string and causes, and no secret', async (row) => {
    const verdict = await verify(row, row.request, {}, { detail: 'debug' });
    const body = new URLSearchParams(verdict.body);
    expect(verdict).toMatchObject(row.expect);
    expect(body.get('base_string')).toBe(explain(row.request, secretsOf(row)).baseString);
    expect(answersOf(row)).toContainEqual(body.get('causes').split(',').filter(Boolean).sort());
    expect(JSON.stringify([verdict, [...body]])).not.toMatch(/example-(consumer|token)-secret|red\+\/=/);
  });
});

describe('tolerate', () => {
  // The slash is forgiven only at the root, and the captured request is for /p.
  const isTolerable = (set) => set.every((code) => TOLERABLE.includes(code) && code !== 'trailing-slash');
  const tolerable = mistakes.flatMap((row) =>
    row.causes.filter(isTolerable).map((tolerate) => ({ ...row, tolerate })),
  );

  it('has a captured request for each mistake that it accepts', () => {
    const elsewhere = ['body-hash-keyed', 'brackets-dropped', 'trailing-slash', 'empty-unsent']; // in tolerance.test.ts, transports.test.ts and advice.test.ts
    expect(new Set([...tolerable.flatMap(({ tolerate }) => tolerate), ...elsewhere])).toEqual(
      new Set(TOLERABLE),
    );
  });

  it.each(tolerable)('passes $id with $tolerate, as explain says', async (row) => {
    expect(await verify(row, row.request, { tolerate: row.tolerate })).toMatchObject({ ok: true });
    expect(explain(row.request, secretsOf(row)).causes[0].message).toContain(
      `tolerate: ['${row.tolerate.join("', '")}']`,
    );
  });

  it.each(tolerable)('refuses $id once anything is changed', async (row) => {
    const { target, body, method } = row.request;
    const changes = [
      ...(target.includes('?')
        ? [{ target: target.replace('=', '=x') }, { target: target.replace('?', '?x') }]
        : []),
      { target: `${target}&admin=` },
      { target: `/other${target}` },
      { host: 'other.example.com' },
      { method: method === 'GET' ? 'POST' : 'PUT' },
      ...(body ? [{ body: `${body}x` }] : []),
    ];
    for (const change of changes) {
      const verdict = await verify(row, { ...row.request, ...change }, { tolerate: row.tolerate });
      expect([change, verdict.problem]).toEqual([
        change,
        expect.stringMatching(/^(signature|body_hash)_invalid$/),
      ]);
    }
  });

  it.each(mistakes.filter(({ causes }) => !causes.some(isTolerable)))('never passes $id', async (row) => {
    for (const tolerate of [...TOLERABLE.map((code) => [code]), TOLERABLE])
      expect(await verify(row, row.request, { tolerate })).toMatchObject(row.expect);
    expect(JSON.stringify(explain(row.request, secretsOf(row)))).not.toContain('tolerate: [');
  });
});
