import type { GuardedRequest } from '@oauth-warden/core';
import { invalid, kindOf, parseTexts } from '@oauth-warden/core/internal/checks';
import { isLoopback } from '../http/call';
import type { Consumer } from '../store/consumer';

const MOST_CALLBACKS = 20;

// Allows the characters of RFC 3986 except `#`, so that a URI is safe in a Location header and every parser reads it
// alike.
const URI = /^[a-z][a-z\d+.-]+:[\w.~:/?@!$&'()*+,;=%[\]-]{1,2000}$/i;
const WEB_ADDRESS = /^https?:\/\/[^/?@]+(?:[/?]|$)/i;
const LOOPBACK_WITH_PORT = /^(http:\/\/(?:127(?:\.\d{1,3}){3}|\[::1\]|localhost)):[1-9]\d{0,4}(?=[/?]|$)/;
// A browser would run or open these itself, and not hand them to an application.
const BROWSER_SCHEMES = /^(?:javascript|vbscript|data|blob|file|filesystem|about|view-source|ftp|wss?):/i;

export function parseCallbacks(callbacks: unknown, allowHttp: boolean): string[] {
  if (!Array.isArray(callbacks) || callbacks.length > MOST_CALLBACKS) {
    invalid(`callbacks is ${kindOf(callbacks)}. Give a list of at most ${MOST_CALLBACKS} URLs.`);
  }
  return callbacks.map((callback: unknown) => {
    if (typeof callback !== 'string' || !isWellFormed(callback)) {
      invalid(
        'a callback must be a whole URL in ASCII without a fragment or a user name, such as https://app.example.com/done.',
      );
    }
    if (!allowHttp && isInClear(callback)) invalid('a callback must use https, unless it is on localhost.');
    return callback;
  });
}

export function isUsableCallback(callback: unknown, allowHttp: boolean): callback is string {
  return typeof callback === 'string' && isWellFormed(callback) && (allowHttp || !isInClear(callback));
}

// Both are valid URLs. `localhost:3000/done` has the scheme `localhost`, and a path may hold a comma.
const HOST_AS_SCHEME = /^[\w.-]+:\d+(?:[/?]|$)/;
const SEVERAL = /[,;](?:$|[a-z\d][\w+.-]*:[/\d])/i;

/** Returns what to write instead, if a callback that a user typed is unusable or almost certainly a mistake. */
export function adviceOnCallback(typed: string, allowHttp: boolean): string | undefined {
  if (SEVERAL.test(typed)) return 'Write one URL on each line, with nothing between them.';
  if (HOST_AS_SCHEME.test(typed))
    return `Start it with a scheme: ${isLoopback(typed.replace(/:.*/, '')) ? 'http' : 'https'}://${typed}`;
  if (!isWellFormed(typed))
    return 'Write a whole URL in ASCII without a fragment or a user name, such as https://app.example.com/done.';
  return !allowHttp && isInClear(typed) ? 'It must use https, unless it is on localhost.' : undefined;
}

function isInClear(callback: string): boolean {
  const { protocol, hostname } = new URL(callback);
  return protocol === 'http:' && !isLoopback(hostname);
}

function isWellFormed(callback: string): boolean {
  if (!URI.test(callback) || !URL.canParse(callback) || BROWSER_SCHEMES.test(callback)) return false;
  return !/^https?:/i.test(callback) || WEB_ADDRESS.test(callback);
}

const querySeparator = (url: string): string => (url.includes('?') ? '&' : '?');

/** Ports on loopback are ignored, because a native app learns its port only when it runs (RFC 8252 section 7.3). */
function withoutLoopbackPort(url: string, onLocalhost = false): string {
  if (!URL.canParse(url) || (!onLocalhost && url.startsWith('http://localhost'))) return url;
  return url.replace(LOOPBACK_WITH_PORT, '$1');
}

export function allowsRedirectUri(
  { callbacks }: Consumer,
  redirectUri: string,
  { anyLocalhostPort }: { anyLocalhostPort: boolean },
): boolean {
  const given = withoutLoopbackPort(redirectUri, anyLocalhostPort);
  return callbacks.some((known) => withoutLoopbackPort(known, anyLocalhostPort) === given);
}

/** OAuth 1 has no `state` parameter, so its clients may add their own parameters to a registered callback. */
export function allowsOAuth1Callback({ callbacks }: Consumer, callback: string): boolean {
  const given = withoutLoopbackPort(callback);
  return (
    URI.test(callback) &&
    callbacks
      .map((known) => withoutLoopbackPort(known))
      .some((known) => given === known || given.startsWith(known + querySeparator(known)))
  );
}

/** Appends to the URL as text, because a URL parser would rewrite the existing query. */
export const withQuery = (url: string, query: string): string => url + querySeparator(url) + query;

/** Whether the callback is on the user's device, where any program could be listening. */
export function isOnDevice(callback: string): boolean {
  return !WEB_ADDRESS.test(callback) || isLoopback(new URL(callback).hostname);
}

/** Returns a callback's host, or its scheme if it is not a web URL, for the user to check. */
export function destinationOf(callback: string): string {
  const { protocol, host } = new URL(callback);
  return WEB_ADDRESS.test(callback) ? host : protocol;
}

const HOST = /^([\w.-]+|\[[\da-f:.]+\])(?::([1-9]\d{0,4}))?$/;

export function parseHosts(hosts: unknown): string[] {
  const names = parseTexts('hosts', hosts, "['api.example.com']").map((host) => host.toLowerCase());
  if (names.every((host) => HOST.test(host))) return names;
  return invalid("an item of hosts is not a host. Leave out the scheme and path: ['api.example.com'].");
}

export function worksOn(
  { hosts }: Consumer,
  { scheme, host }: Pick<GuardedRequest, 'scheme' | 'host'>,
): boolean {
  if (!hosts) return true;
  const [, name, port = scheme === 'https' ? '443' : '80'] = HOST.exec(host.toLowerCase()) ?? [];
  return name !== undefined && (hosts.includes(name) || hosts.includes(`${name}:${port}`));
}

export function worksAt(consumer: Consumer, resource: string): boolean {
  const { protocol, host } = new URL(resource);
  return worksOn(consumer, { scheme: protocol === 'https:' ? 'https' : 'http', host });
}
