// The steps of docs/migrating.md that come before and after the move.
import { expressjwt } from 'express-jwt';
import jsonwebtoken from 'jsonwebtoken';
import { createVerifier, jwt } from 'oauth-warden';
import request from 'supertest';
import { codeUnder, run } from '../support/examples';
import { withBearer } from '../support/plain-oauth1';
import { onExpress } from './apps';

const under = (heading, given) => run(codeUnder('docs/migrating.md', heading)[0], given);
const [secret, newSecret] = ['keyboardcat', 'a secret that is long enough for HS256'];
const names = { issuer: 'https://api.example.com', audience: 'photos' };
const old = jsonwebtoken.sign({ sub: 'ada' }, secret);
const renewed = (options) => jsonwebtoken.sign({ sub: 'bob' }, newSecret, options);
const fresh = renewed({ ...names, expiresIn: 600 });
beforeAll(() => jest.spyOn(process, 'emitWarning').mockImplementation(() => {}));

it('accepts old and new tokens, logs the old ones, and gives the new ones no leniency', async () => {
  const log = jest.fn();
  const { bearer } = under('Getting rid of allowances', { secret, newSecret, ...names, console: { log } });
  const passes = (list, tokens) =>
    Promise.all(
      tokens.map(async (each) => (await createVerifier({ bearer: list }).verify(withBearer(each))).ok),
    );
  expect(await passes(bearer, [old, fresh])).toEqual([true, true]);
  expect(log.mock.calls).toEqual([['An old token of', 'ada']]);
  const lacking = [names, { issuer: names.issuer, expiresIn: 600 }, { expiresIn: 600 }].map(renewed);
  expect(await passes(bearer, lacking)).toEqual([false, false, false]);
  expect(await passes(bearer.slice(0, 1), [old, fresh])).toEqual([false, true]);
});

it('logs where the guards disagree in a dry run, and lets the old one decide', async () => {
  const warn = jest.fn();
  const given = {
    bearer: jwt({ secret: newSecret, ...names }),
    presentGuard: expressjwt({ secret: newSecret, algorithms: ['HS256'] }),
    console: { warn },
  };
  const { url } = await onExpress((req) => req.auth.sub)((app) =>
    under('A dry run', { app: app.set('env', 'test'), ...given }),
  );
  const get = (token) => request(url).get('/photos').auth(token, { type: 'bearer' });
  await get(renewed(names)).expect(200, { caller: 'bob' });
  await get(fresh).expect(200);
  await get(old).expect(401);
  expect(warn.mock.calls).toEqual([
    ['The guards disagree:', '/photos', 'invalid_token', expect.stringContaining('no-expiry')],
  ]);
});
