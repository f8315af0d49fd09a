import { bodyParser } from '@koa/bodyparser';
import { bodyLimit } from 'hono/body-limit';
import { koaBody } from 'koa-body';
import { hosts } from './hosts/hosts';
import { hono, nests } from './hosts/own-hosts';
import { wireServer } from './hosts/wire';
import { narrowedInQuickRun } from './support/quick';
import { wireCases } from './support/wire';

const cases = [...wireCases('requests.jsonl'), ...wireCases('mistakes.jsonl')];
const withBodies = cases.filter(({ request }) => request.headers['content-type'] || request.body);

const behind =
  (...parsers) =>
  (guard) => [...parsers, guard];

/** `refuses` has the requests that the host answers before any guard can, each with its status. */
function placesOn({ kind, name, library }) {
  if (kind === 'express') {
    return [false, true].map((extended) => ({
      place: `behind json() and urlencoded({ extended: ${extended} })`,
      around: behind(library.json(), library.urlencoded({ extended })),
      refuses: name === 'Express 4' ? { 'written/not-utf8-form': 415 } : {},
    }));
  }
  if (kind === 'koa') {
    return [
      { place: 'behind @koa/bodyparser', around: behind(bodyParser()) },
      { place: 'behind koa-body', around: behind(koaBody()) },
    ];
  }
  if (kind === 'hono') {
    const reader = async (c, next) => (await c.req.arrayBuffer(), next());
    return [
      { place: 'behind bodyLimit()', around: behind(bodyLimit({ maxSize: 2 ** 24 })) },
      { place: 'behind a reader of the body', around: behind(reader) },
    ];
  }
  if (kind !== 'fastify') return [];
  return [
    { place: 'in preParsing', app: { hook: 'preParsing' } },
    { place: 'in preHandler', app: { hook: 'preHandler' }, refuses: { 'written/removed-json': 400 } },
  ];
}

describe.each(narrowedInQuickRun([...hosts, hono, ...nests], 'Express 5'))('$name', (host) => {
  const first = {
    place: 'first',
    refuses: host.kind === 'fetch' ? { 'written/path-in-host': 400 } : host.refuses,
  };

  describe.each([first, ...placesOn(host)])(
    'with the guard $place',
    ({ place, around, app, refuses = {} }) => {
      let verdictOn;
      beforeAll(async () => (verdictOn = await wireServer(host, around, app)));

      it.each(place === 'first' ? cases : withBodies)('gives $id its verdict over a socket', async (row) => {
        expect(await verdictOn(row)).toMatchObject(
          row.id in refuses
            ? { status: refuses[row.id], heard: [] }
            : {
                status: row.expect.status ?? 200,
                heard: [{ verdict: row.expect, target: row.request.target }],
              },
        );
      });
    },
  );
});
