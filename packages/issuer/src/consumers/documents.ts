import {
  checkOptionalFunction,
  describeError,
  invalid,
  isObject,
  kindOf,
  throttledWarner,
  type Awaitable,
} from '@oauth-warden/core/internal/checks';
import { jsonFetcher } from '@oauth-warden/core/internal/issuer';
import { cleanName, parseYesOrNo } from '../basics/input';
import type { DocumentedClient } from '../store/records';
import { isUsableCallback } from './urls';

export interface DocumentOptions {
  /** The URLs of the client ID metadata documents that are accepted as a `client_id`. Default: none. */
  clientDocuments?: readonly string[] | ((url: string) => Awaitable<boolean>) | undefined;
  /** Fetches the documents, for example through a proxy or with a private CA. Default: the global `fetch`. */
  fetch?: Fetch | undefined;
}

export interface Documents {
  /** Called on every request, so that removing a URL takes effect immediately. */
  accepts: (address: string) => Promise<boolean>;
  /** Whether the app lists each URL. If it does not, an attacker may have chosen the URL. */
  areListed: boolean;
  fetch: FetchDocument;
}

const EXAMPLE = "'https://client.example/oauth.json'";

export function parseDocuments(options: DocumentOptions = {}, allowHttp: boolean): Documents | undefined {
  const { clientDocuments: accepted, fetch } = options;
  checkOptionalFunction('oauth2.fetch', fetch, 'fetch');
  if (accepted === undefined) return undefined;
  const areListed = typeof accepted !== 'function';
  if (areListed) checkList(accepted);
  return {
    accepts: async (address) =>
      isDocumentAddress(address) &&
      (areListed ? accepted.includes(address) : parseYesOrNo('clientDocuments', await accepted(address))),
    areListed,
    fetch: documentFetcher(fetch, allowHttp),
  };
}

function checkList(list: unknown): void {
  if (!Array.isArray(list))
    invalid(`oauth2.clientDocuments is ${kindOf(list)}. Pass a list such as [${EXAMPLE}], or a function.`);
  if (!list.every(isDocumentAddress)) {
    invalid(
      `oauth2.clientDocuments holds something that is not a document URL. Use https URLs with a path, a lower-case host and no fragment, password or dot segment, such as ${EXAMPLE}.`,
    );
  }
}

/** Returns the client, a description of what is wrong with its document, or `undefined` during an outage. */
type FetchDocument = (address: string) => Promise<DocumentedClient | string | undefined>;

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

const TIMEOUT_MS = 5000;
const MOST_BYTES = 16 * 1024;

function documentFetcher(ownFetch: Fetch | undefined, allowHttp: boolean): FetchDocument {
  const fetch: Fetch = async (url, init) => {
    const response = await (ownFetch ?? globalThis.fetch)(url, init);
    if (response.status === 200) return response;
    // The body is dropped, so that a large error page is not mistaken for a document that is too large.
    if (response.body instanceof ReadableStream) response.body.cancel().catch(() => undefined);
    return new Response(null, { status: response.status });
  };
  const fetchJson = jsonFetcher({ fetch, timeoutMs: TIMEOUT_MS, maxReplyBytes: MOST_BYTES });
  const warn = throttledWarner();
  const underWay = new Map<string, ReturnType<FetchDocument>>();

  const fetchDocument: FetchDocument = async (address) => {
    let reason: string;
    try {
      const { status, json } = await fetchJson(new URL(address));
      if (status === 200) return readDocument(address, json, allowHttp);
      // Any other status may come from a firewall or a bot challenge, and says nothing about the document.
      if (status === 404 || status === 410) return `is gone (status ${status})`;
      reason = `${new URL(address).host} answered ${status}`;
    } catch (error) {
      reason = describeError(error);
      if (reason.includes('(maxReplyBytes)')) return `is larger than ${MOST_BYTES} bytes`;
    }
    // The reason is logged and not sent to the client, which could use it to map the network.
    warn(`oauth-warden: a client's metadata document is out of reach: ${reason}`);
    return undefined;
  };

  return async (address) => {
    const fetching = underWay.get(address) ?? fetchDocument(address);
    underWay.set(address, fetching);
    let timer: NodeJS.Timeout | undefined;
    // Each request has its own timer, because some runtimes drop a request's fetch and timers when it ends.
    const late = new Promise<undefined>((resolve) => (timer = setTimeout(resolve, TIMEOUT_MS, undefined)));
    try {
      return await Promise.race([fetching, late]);
    } finally {
      clearTimeout(timer);
      if (underWay.get(address) === fetching) underWay.delete(address);
    }
  };
}

// Validates a client ID metadata document (draft-ietf-oauth-client-id-metadata-document). All of it is untrusted.

const MOST_ADDRESS_LENGTH = 2048;

/** Accepts only a normalized URL, so that the URL that was approved is the one that is fetched. */
function isDocumentAddress(text: unknown): text is string {
  if (typeof text !== 'string' || text.length > MOST_ADDRESS_LENGTH || !URL.canParse(text)) return false;
  const { protocol, origin, pathname, search } = new URL(text);
  return protocol === 'https:' && pathname !== '/' && text === origin + pathname + search;
}

/** Returns the client, or a description of the fault that quotes nothing from the document. */
function readDocument(address: string, document: unknown, allowHttp: boolean): DocumentedClient | string {
  if (!isObject(document)) return 'is no JSON object';
  if (document.client_id !== address) return 'has a client_id that is not its address';

  const { token_endpoint_auth_method: preferred, token_endpoint_auth_methods_supported: listed } = document;
  const methods = listed == null ? [preferred ?? 'none'] : [preferred, ...itemsOf(listed)];
  if (document.client_secret != null || methods.some(isSharedSecret)) return 'uses a client secret';
  if (!methods.includes('none')) return 'does not offer the token_endpoint_auth_method none';

  // The defaults are those of RFC 7591 section 2.
  const grantTypes = itemsOf(document.grant_types ?? ['authorization_code']);
  const responseTypes = itemsOf(document.response_types ?? ['code']);
  if (!grantTypes.includes('authorization_code') || !responseTypes.includes('code'))
    return 'does not offer the authorization code grant';

  // One document serves many issuers, so an unusable redirect URI is skipped and the others are kept.
  const callbacks = itemsOf(document.redirect_uris).filter((uri) => isUsableCallback(uri, allowHttp));
  if (callbacks.length === 0) return 'has no redirect_uris that can be used';

  return {
    name: cleanName(document.client_name) ?? new URL(address).host,
    callbacks,
    flows: (['authorization_code', 'refresh_token'] as const).filter((flow) => grantTypes.includes(flow)),
  };
}

const itemsOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

const isSharedSecret = (method: unknown): boolean =>
  typeof method === 'string' && method.startsWith('client_secret_');
