import type { IncomingMessage } from 'node:http';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import type { Request, Response } from 'express';

const counts = new Map<string, number>();

/** What the JSON-RPC messages of a request need. A body may be a list of them. */
export function scopesFor(body: unknown): string[] {
  const messages = [body].flat() as ({ params?: { name?: unknown } } | undefined)[];
  return messages.some((message) => message?.params?.name === 'count') ? ['read', 'write'] : ['read'];
}

export async function serveTools(req: Request, res: Response): Promise<void> {
  const user = String(req.oauth.user);
  const server = new McpServer({ name: 'counter', version: '1.0.0' });
  server.registerTool('whoami', { description: 'Says who you are' }, () => ({
    content: [{ type: 'text', text: user }],
  }));
  server.registerTool('count', { description: 'Adds one to your counter' }, () => {
    const count = (counts.get(user) ?? 0) + 1;
    counts.set(user, count);
    return { content: [{ type: 'text', text: String(count) }] };
  });

  const transport = new StreamableHTTPServerTransport({ enableJsonResponse: true });
  res.on('close', () => void server.close());
  await server.connect(transport);
  // Never undefined, or the transport would read a body that the rule has not seen.
  await transport.handleRequest(req as IncomingMessage, res, req.body ?? {});
}
