// Hono and Nest, as far as wire.ts needs them. They have tests of their own for the rest.
import 'reflect-metadata';
import { getRequestListener } from '@hono/node-server';
import { All, Controller, HttpCode } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Hono } from 'hono';
import { createGuard } from 'oauth-warden/hono';
import { WardenModule } from 'oauth-warden/nest';

export const hono = {
  name: 'oauth-warden/hono',
  kind: 'hono',
  createGuard,
  refuses: { 'written/path-in-host': 400 },
  listener: (middleware) =>
    getRequestListener(
      new Hono().use(...middleware).all('*', (c) => c.json({ oauth: c.get('oauth') })).fetch,
    ),
};

function nestOn(name, Adapter, path, refuses) {
  class Everything {
    handle() {}
  }
  const method = [Everything.prototype, 'handle', { value: Everything.prototype.handle }];
  All(path)(...method);
  HttpCode(200)(...method);
  Controller()(Everything);

  return {
    name,
    kind: 'nest',
    refuses,
    // The options belong to a module, so each guard is an app, with Nest's own parsers before it.
    createGuard: (options) => async () => {
      const root = { module: class {}, imports: [WardenModule.forRoot(options)], controllers: [Everything] };
      const app = await (await NestFactory.create(root, new Adapter(), { logger: false })).init();
      const platform = app.getHttpAdapter().getInstance();
      await platform.ready?.();
      return platform.routing ?? platform;
    },
    listener: ([app]) => app,
  };
}

export const nests = [
  nestOn('Nest on Express', ExpressAdapter, '{*path}'),
  nestOn('Nest on Fastify', FastifyAdapter, '*', { 'written/multipart': 415, 'written/removed-json': 400 }),
];
