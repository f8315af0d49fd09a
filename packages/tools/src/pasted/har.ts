import type { GuardedRequest } from '@oauth-warden/core';
import { isObject } from '@oauth-warden/core/internal/checks';
import { percentEncodeBytes, utf8Bytes } from '@oauth-warden/core/internal/wire';
import { placeOf, toHeaders, Unreadable, type HeaderLine, type Pasted } from './pasted';

const memberOf = (value: unknown, name: string): unknown => (isObject(value) ? value[name] : undefined);
const bytesOf = (value: unknown, name: string): string => {
  const member = memberOf(value, name);
  return typeof member === 'string' ? utf8Bytes(member) : '';
};

const REFUSED: unknown[] = [400, 401];
const SIGNATURE = /oauth_signature/;
const TOKEN = /^(?:bearer|dpop) |(?:^|[?&])access_token=/i;

/**
 * Reads entry `wanted` of a HAR file, counted from 1. The default is the first refused request that has credentials,
 * or else the first request that has any.
 */
export function parseHar(bytes: string, wanted: number | undefined, prefersToken: boolean): Pasted {
  const entries = entriesOf(bytes);
  const holding = (credential: RegExp): number[] =>
    entries.flatMap((entry, index) => (holds(memberOf(entry, 'request'), credential) ? [index + 1] : []));
  const kinds = prefersToken ? [TOKEN, SIGNATURE] : [SIGNATURE, TOKEN];
  const signed = kinds.map(holding).find((numbers) => numbers.length > 0) ?? [];
  const statusOf = (number: number): unknown => memberOf(memberOf(entries[number - 1], 'response'), 'status');
  const chosen = wanted ?? signed.find((each) => REFUSED.includes(statusOf(each))) ?? signed[0];
  if (chosen === undefined)
    throw new Unreadable(
      'No request in the HAR file has an OAuth 1 signature or a token. Browsers leave out the Authorization header unless you export with sensitive data.',
    );
  const entry = entries[chosen - 1];
  if (entry === undefined)
    throw new Unreadable(`The HAR file has no entry ${chosen}: it holds ${entries.length}.`);

  const sentAt = Date.parse(bytesOf(entry, 'startedDateTime').slice(0, 40));
  const others = `${signed.slice(0, 20).join(', ')}${signed.length > 20 ? ' and more' : ''}`;
  return {
    request: requestOf(memberOf(entry, 'request')),
    isSchemeKnown: true,
    ...(Number.isNaN(sentAt) ? {} : { sentAt }),
    remarks:
      signed.length > 1 ? [`This is entry ${chosen} of the HAR file. The signed ones are ${others}.`] : [],
  };
}

function entriesOf(bytes: string): unknown[] {
  let parsed: unknown;
  try {
    parsed = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(Buffer.from(bytes, 'latin1')));
  } catch {
    throw new Unreadable(
      'The input starts like a HAR file, but is not JSON in UTF-8. It may have been cut short.',
    );
  }
  const entries = memberOf(memberOf(parsed, 'log'), 'entries');
  if (!Array.isArray(entries))
    throw new Unreadable('The input is JSON, but no HAR file: it lacks log.entries.');
  return entries;
}

function requestOf(request: unknown): GuardedRequest {
  const postData = memberOf(request, 'postData');
  // HTTP/2's pseudo-headers only repeat the method and the URL.
  const lines = pairsOf(request, 'headers').filter(([name]) => !name.startsWith(':'));
  const type = bytesOf(postData, 'mimeType');
  const headers = { ...(type && { 'content-type': type }), ...toHeaders(lines) };
  const method = bytesOf(request, 'method');
  if (!/^[\w-]+$/.test(method))
    throw new Unreadable("The HAR file's entry has no request with an HTTP method.");
  const body = Buffer.from(bodyOf(postData), 'latin1');
  return { method, ...placeOf(bytesOf(request, 'url'), headers), headers, body };
}

function bodyOf(postData: unknown): string {
  const encode = (pair: HeaderLine): string => pair.map(percentEncodeBytes).join('=');
  return bytesOf(postData, 'text') || pairsOf(postData, 'params').map(encode).join('&');
}

function pairsOf(value: unknown, name: string): HeaderLine[] {
  const list = memberOf(value, name);
  return Array.isArray(list) ? list.map((each) => [bytesOf(each, 'name'), bytesOf(each, 'value')]) : [];
}

function holds(request: unknown, credential: RegExp): boolean {
  const authorization = pairsOf(request, 'headers').filter(([name]) => /^authorization$/i.test(name));
  const places = [...authorization.flat(), bytesOf(request, 'url'), bodyOf(memberOf(request, 'postData'))];
  return places.some((text) => credential.test(text));
}
