// One app, with or without a guard, in a process of its own.
import express from 'express';
import Koa from 'koa';
import * as forExpress from 'oauth-warden/express';
import * as forKoa from 'oauth-warden/koa';
import { lookups } from '../examples/api/credentials';
import { listen } from '../examples/listen';

const [framework, variant] = process.argv.slice(2);
const options = { oauth1: lookups.oauth1 };

function expressApp(): express.Express {
  const app = express();
  if (variant === 'guarded') app.use(forExpress.createGuard(options)());
  return app.get('/photos', (req, res) => void res.json({ file: req.query.file }));
}

function koaApp(): Koa {
  const app = new Koa();
  if (variant === 'guarded') app.use(forKoa.createGuard(options)());
  return app.use((ctx) => void (ctx.body = { file: ctx.query.file }));
}

process.on('disconnect', () => process.exit());
process.send?.(await listen(framework === 'Express' ? expressApp() : koaApp().callback(), 0));
