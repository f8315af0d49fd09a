// One Express app, whose guard the parent picks for each turn.
import { createPublicKey } from 'node:crypto';
import express, { type RequestHandler } from 'express';
import { expressjwt } from 'express-jwt';
import { createVerifier } from 'fast-jwt';
import { jwt } from 'oauth-warden';
import { createGuard } from 'oauth-warden/express';
import { lookups } from '../examples/api/credentials';
import { passportGuards } from './passport';
import { serveForParent } from './server-process';
import { audience, issuer } from './tokens';

const [pem = '', cached = ''] = process.argv.slice(2);

function forTokens(): Record<string, RequestHandler[]> {
  const cache = Number(cached);
  const verify = createVerifier({
    key: pem,
    algorithms: ['RS256'],
    allowedIss: issuer,
    allowedAud: audience,
    cache,
  });
  const withFastJwt: RequestHandler = (req, res, next) => {
    (req as { user?: unknown }).user = verify(req.headers.authorization?.slice('Bearer '.length) ?? '');
    next();
  };
  return {
    'oauth-warden': [
      createGuard({ bearer: jwt({ issuer, audience, publicKey: pem, maxCachedTokens: cache }) })(),
    ],
    'fast-jwt': [withFastJwt],
    'express-jwt': [expressjwt({ issuer, audience, secret: createPublicKey(pem), algorithms: ['RS256'] })],
  };
}

const guards = pem
  ? forTokens()
  : { 'oauth-warden': [createGuard({ oauth1: lookups.oauth1 })()], Passport: passportGuards() };
const appWith = (middleware: RequestHandler[]): RequestHandler => {
  const app = express();
  for (const each of middleware) app.use(each);
  return app.get('/photos', (req, res) => void res.json({ file: 'vacation.jpg' }));
};
const apps = new Map(Object.entries({ none: [], ...guards }).map(([name, each]) => [name, appWith(each)]));

let current: unknown;
await serveForParent(
  (req, res) => (current as (...given: unknown[]) => void)(req, res),
  (name) => (current = apps.get(name)),
);
