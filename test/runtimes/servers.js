// Each starts a server on loopback for the guard of `current()`, and answers its port.
import { once } from 'node:events';
import { createServer } from 'node:http';

const sizeOf = async (chunks) => {
  let size = 0;
  for await (const chunk of chunks ?? []) size += chunk.length;
  return size;
};

/** A pass is answered with the size of the body that the app could read. */
export async function nodeServer(current, { readsFirst }) {
  const server = createServer(async (req, res) => {
    const { guard, scheme } = current();
    // Stands in for TLS.
    Object.defineProperty(req.socket, 'encrypted', { value: scheme === 'https', configurable: true });
    const size = readsFirst ? await sizeOf(req) : undefined;
    guard(req, res, async (error) => {
      if (error) res.writeHead(500).end(String(error.code));
      else res.end(String(size ?? (await sizeOf(req))));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

export async function parseRequest(request) {
  // Some releases of Node cancel a body when a clone of its request is collected.
  if (request.body && globalThis.gc) {
    globalThis.gc();
    await new Promise((resolve) => setTimeout(resolve));
  }
  return new Response(String((await request.arrayBuffer()).byteLength));
}

export const ownServer = (current) =>
  serve((request) => current().guard(request, () => parseRequest(request)));

export function serve(fetch) {
  const address = { hostname: '127.0.0.1', port: 0 };
  return globalThis.Bun
    ? globalThis.Bun.serve({ ...address, fetch }).port
    : globalThis.Deno.serve({ ...address, onListen() {} }, fetch).addr.port;
}
