// The guard on plain node:http. npx tsx examples/node-http.ts
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createGuard } from 'oauth-warden/node';
import { lookups } from './api/credentials';
import { listen } from './listen';

const check = createGuard(lookups)({ scopes: ['read'] });

function serve(req: IncomingMessage, res: ServerResponse): void {
  res.setHeader('content-type', 'application/json');
  res.end(JSON.stringify({ caller: req.oauth }));
}

function fail(res: ServerResponse, error: unknown): void {
  console.error(error);
  res.writeHead(500).end();
}

const url = await listen((req, res) =>
  check(req, res, (error) => (error ? fail(res, error) : serve(req, res))),
);
console.log(`${url}/api/photos`);
