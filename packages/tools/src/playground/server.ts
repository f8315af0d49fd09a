import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { checkKeys, describeError } from '@oauth-warden/core/internal/checks';
import { actionsWith, perform } from './actions';
import { loadAssets } from './assets';
import { FIELD_NAMES, type Fields } from './messages';
import { readUpTo } from './send';

/** Options for `startPlayground`. */
export interface PlaygroundOptions {
  /** The port to listen on. Default: a free port. */
  port?: number;
  /** Initial values for the form. Any program on this machine can read them, so use only example secrets. */
  defaults?: Partial<Fields>;
}

/** A running playground. */
export interface Playground {
  url: string;
  close(): void;
}

interface Answer {
  status: number;
  type: string;
  text: string;
}

const FIELDS_BYTES = 16 * 1024 * 1024;

const plain = (status: number, text: string): Answer => ({ status, type: 'text/plain', text });

/** Serves the playground on 127.0.0.1. */
export async function startPlayground(options: PlaygroundOptions = {}): Promise<Playground> {
  const { port = 0, defaults = {} } = options;
  checkKeys('defaults', defaults, FIELD_NAMES);
  const assets = new Map(Object.entries(loadAssets()));
  const actions = actionsWith(defaults);

  async function answer(request: IncomingMessage): Promise<Answer> {
    // A site that points its own name at 127.0.0.1 (DNS rebinding) still sends that name as the Host.
    const { host = '' } = request.headers;
    if (!LOOPBACK.test(host)) return plain(403, 'Open the playground at 127.0.0.1 or localhost.');
    const [path = ''] = (request.url ?? '').split('?');
    const asset = assets.get(path);
    if (asset && request.method === 'GET') return { status: 200, ...asset };

    const action = actions.get(path);
    if (!action) return plain(404, 'There is no such page.');
    if (!isFromOwnPage(request)) return plain(403, "Only the playground's own page may ask for this.");
    const { text, isCut } = await readUpTo(request.iterator({ destroyOnReturn: false }), FIELDS_BYTES);
    request.resume();
    if (isCut) return plain(413, 'The input is larger than 16 MiB. Keep only the request.');
    return { status: 200, type: 'application/json', text: JSON.stringify(await perform(action, text)) };
  }

  const server = createServer((request, response) => {
    void answer(request)
      .catch((error: unknown) => plain(500, `The playground failed: ${describeError(error)}`))
      .then(({ status, type, text }) => {
        response.writeHead(status, { ...SAFETY_HEADERS, 'content-type': `${type}; charset=utf-8` }).end(text);
      });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    close: () => server.close().closeAllConnections(),
  };
}

// The playground holds secrets and sends requests, so no other site may drive it through the user's browser.

// Any port is accepted, so that a tunnel to a remote machine works.
const LOOPBACK = /^(?:127\.0\.0\.1|localhost)(?::\d{1,5})?$/;

const SAFETY_HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

/** Prevents CSRF. Browsers send Origin with every POST, and cross-origin JSON needs a preflight, which fails here. */
function isFromOwnPage({ method, headers }: IncomingMessage): boolean {
  const { origin, host = '', 'content-type': type } = headers;
  return method === 'POST' && origin === `http://${host}` && type === 'application/json';
}
