import { checkOptionalFunction, parseCount } from '../basics/checks';
import { parseObject } from '../basics/plain-data';
import { ALLOW_HTTP, isLoopback, parseHttpUrl, parseSecureUrlOption, wellKnownUrl } from '../basics/urls';
import { fitsIssuer, slashHint } from '../bearer/issuers';
import { TENANT } from '../bearer/jwks';
import { forLog } from '../bearer/refusals';
import { describeError } from '../verdict';

export interface FetchOptions {
  /** Your own `fetch`, for a proxy or a private CA. Default: the global `fetch`. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** The timeout of each call to the authorization server, in milliseconds. Default: 5000. */
  timeoutMs?: number | undefined;
  /** The largest response to accept from the authorization server, in bytes. Default: 1 MiB. */
  maxReplyBytes?: number | undefined;
}

export const FETCH_OPTIONS = ['fetch', 'timeoutMs', 'maxReplyBytes'] as const;

export interface JsonResponse {
  status: number;
  /** Undefined if the body is not a JSON object. */
  json: Record<string, unknown> | undefined;
  /** Where a redirect leads, without its query. */
  location?: string;
}

export type FetchJson = (
  url: URL,
  sent?: { headers: Record<string, string>; body?: string },
) => Promise<JsonResponse>;

export function parseTimeout({ timeoutMs }: FetchOptions): number {
  return parseCount('timeoutMs', timeoutMs, 5000);
}

/**
 * Returns a fetch with limits on time and size. It does not follow redirects, which could leave HTTPS or take a
 * secret along.
 */
export function jsonFetcher(options: FetchOptions): FetchJson {
  checkOptionalFunction('fetch', options.fetch, 'fetch');
  const timeoutMs = parseTimeout(options);
  const maxBytes = parseCount('maxReplyBytes', options.maxReplyBytes, 1024 * 1024);

  return async (url, sent) => {
    const controller = new AbortController();
    const init: RequestInit = {
      method: sent?.body === undefined ? 'GET' : 'POST',
      headers: { accept: 'application/json', ...sent?.headers },
      body: sent?.body,
      redirect: 'manual',
      signal: controller.signal,
    };
    let timer: NodeJS.Timeout | undefined;
    // The timeout is raced as well as signalled, because the app's own `fetch` may ignore the signal.
    const timeout = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error(`no response in ${timeoutMs} ms (timeoutMs)`)), timeoutMs);
    });
    try {
      const reply = (options.fetch ?? fetch)(url.href, init).then((response) =>
        readResponse(response, url, maxBytes),
      );
      return await Promise.race([reply, timeout]);
    } catch (error) {
      controller.abort();
      throw new Error(`${nameOf(url)}: ${describeError(error)}`); // eslint-disable-line preserve-caught-error -- the cause may hold the request, and so a secret
    } finally {
      clearTimeout(timer);
    }
  };
}

/** Returns a URL for messages. The query is left out, because it may hold a secret. */
export function nameOf(url: URL): string {
  return url.origin + url.pathname;
}

/** Describes an unusable response, for an error message. */
export function describeResponse(url: URL, { status, location }: JsonResponse): string {
  const redirect = location === undefined ? '' : `, a redirect to ${forLog(location)}, which is not followed`;
  return `${nameOf(url)} answered ${status}${redirect}`;
}

async function readResponse(
  { status, body, headers }: Response,
  url: URL,
  maxBytes: number,
): Promise<JsonResponse> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > maxBytes) throw new Error(`the reply is larger than ${maxBytes} bytes (maxReplyBytes)`);
    chunks.push(chunk);
  }
  const json = parseObject(
    Buffer.concat(chunks)
      .toString()
      .replace(/^\uFEFF/, ''),
  );
  const target = status >= 300 && status < 400 ? headers.get('location') : null;
  if (target === null || !URL.canParse(target, url.href)) return { status, json };
  return { status, json, location: nameOf(new URL(target, url)) };
}

/**
 * Returns the metadata URLs of OpenID Connect Discovery section 4 and RFC 8414 section 3. They come from the
 * settings, never from a token.
 */
export function discoveryUrls(issuer: string, allowHttp: boolean): URL[] {
  const url = parseSecureUrlOption('issuer', issuer.replace(TENANT, 'common'), allowHttp);
  const path = url.pathname.replace(/\/$/, '');
  return [
    new URL(`${url.origin}${path}/.well-known/openid-configuration`),
    wellKnownUrl(url, 'oauth-authorization-server', path),
  ];
}

/** Returns the URL in the field `member` of the metadata of one of `issuers`. */
export async function discover(
  member: string,
  urls: readonly URL[],
  issuers: readonly string[],
  fetchJson: FetchJson,
  allowHttp: boolean,
): Promise<URL> {
  const failures: string[] = [];
  for (const url of urls) {
    const reply = await fetchJson(url);
    const { status, json } = reply;
    if (status === 200 && json?.[member] != null) return urlIn(json, member, url, issuers, allowHttp);
    failures.push(`${describeResponse(url, reply)}${status === 200 ? ` without ${member}` : ''}`);
  }
  throw new Error(failures.join('; '));
}

function urlIn(
  metadata: Record<string, unknown>,
  member: string,
  source: URL,
  issuers: readonly string[],
  allowHttp: boolean,
): URL {
  const named = metadata.issuer;
  // The metadata must name our issuer (RFC 8414 section 3.3). Either side may be a tenant template.
  if (
    typeof named !== 'string' ||
    !issuers.some((each) => fitsIssuer(each, named) || fitsIssuer(named, each))
  ) {
    throw new Error(
      `${nameOf(source)} is for the issuer ${forLog(named)}, which is not set up.${slashHint(named, issuers)}`,
    );
  }
  const url = parseHttpUrl(metadata[member]);
  if (url && (url.protocol === 'https:' || allowHttp || (isLoopback(url) && isLoopback(source)))) return url;
  throw new Error(`${nameOf(source)} has no https URL in ${member}${url ? `. ${ALLOW_HTTP}` : ''}`);
}
