// The verifier on plain node:http. npx tsx examples/node-http.ts
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createVerifier } from 'oauth-warden';
import { lookups } from './api/credentials';
import { listen } from './listen';

const MOST_BODY_BYTES = 1024 * 1024;
const verifier = createVerifier(lookups);

async function handle(req: IncomingMessage, res: ServerResponse): Promise<void> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of req as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MOST_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MOST_BODY_BYTES) return void res.writeHead(413).end();

  const verdict = await verifier.verify({
    method: req.method ?? '',
    scheme: 'http',
    host: req.headers.host ?? '',
    target: req.url ?? '',
    // Unlike req.headers, this keeps a second Authorization header, which the verifier must see to refuse it.
    headers: req.headersDistinct,
    body: Buffer.concat(chunks),
  });
  if (!verdict.ok) return void res.writeHead(verdict.status, verdict.headers).end(verdict.body);
  res.writeHead(200, { ...verdict.headers, 'content-type': 'application/json' });
  res.end(JSON.stringify({ caller: verdict.principal }));
}

const url = await listen((req, res) =>
  handle(req, res).catch((error: unknown) => {
    console.error(error);
    res.writeHead(500).end();
  }),
);
console.log(`${url}/api/photos`);
