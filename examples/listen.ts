import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';

/** Serves on loopback and returns the URL. Port 0 takes a free one. */
export async function listen(
  listener: (...args: Parameters<RequestListener>) => unknown,
  port = Number(process.env.PORT ?? 0),
): Promise<string> {
  const server = createServer(listener).listen(port, '127.0.0.1');
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
