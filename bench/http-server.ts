// One app with one guard, or none, in a process of its own.
import { createPublicKey } from 'node:crypto';
import type { RequestListener } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import { jwt, type VerifierOptions } from 'oauth-warden';
import * as forExpress from 'oauth-warden/express';
import * as forFastify from 'oauth-warden/fastify';
import * as forFetch from 'oauth-warden/fetch';
import * as forKoa from 'oauth-warden/koa';
import * as forNode from 'oauth-warden/node';
import { lookups } from '../examples/api/credentials';
import { serveForParent } from './server-process';

const [host = '', variant = '', issuer = '', audience = '', pem = ''] = process.argv.slice(2);
const publicKey = createPublicKey(pem);
const REPLY = { file: 'vacation.jpg' };

const options = new Map<string, VerifierOptions>([
  ['OAuth 1', { oauth1: lookups.oauth1 }],
  ['JWT', { bearer: jwt({ issuer, audience, publicKey }) }],
  ['JWT, no cache', { bearer: jwt({ issuer, audience, publicKey, maxCachedTokens: 0 }) }],
]).get(variant);

const apps: Record<string, () => RequestListener | Promise<RequestListener>> = {
  Express() {
    const app = express();
    if (options) app.use(forExpress.createGuard(options)());
    return app.get('/photos', (req, res) => void res.json(REPLY));
  },

  Koa() {
    const app = new Koa();
    if (options) app.use(forKoa.createGuard(options)());
    const handle = app.use((ctx) => void (ctx.body = REPLY)).callback();
    return (req, res) => void handle(req, res);
  },

  async Fastify() {
    const app = Fastify();
    if (options) app.addHook('onRequest', forFastify.createGuard(options)());
    await app.get('/photos', () => REPLY).ready();
    return (req, res) => app.routing(req, res);
  },

  'node:http'() {
    const serve: RequestListener = (req, res) =>
      void res.setHeader('content-type', 'application/json').end(JSON.stringify(REPLY));
    if (!options) return serve;
    const check = forNode.createGuard(options)();
    return (req, res) => check(req, res, (error) => (error ? res.writeHead(500).end() : serve(req, res)));
  },

  Hono() {
    const check = options && forFetch.createGuard(options)();
    const app = new Hono().get('/photos', (c) =>
      check ? check(c.req.raw, () => c.json(REPLY)) : c.json(REPLY),
    );
    const handle = getRequestListener(app.fetch);
    return (req, res) => void handle(req, res);
  },
};

const listener = await apps[host]?.();
if (!listener) throw new Error(`The hosts are: ${Object.keys(apps).join(', ')}.`);
await serveForParent(listener);
