import { hash } from 'node:crypto';
import { FORM, lookups, signed } from '../support/plain-oauth1';

export const JSON_TYPE = { 'content-type': 'application/json' };

const records = new Map([
  [
    'good',
    { consumerKey: 'printer', user: 'demo', scopes: ['read'], claims: { org: 'north', roles: ['ops'] } },
  ],
  ['other', { consumerKey: 'scanner', user: 'ada', scopes: ['read'], claims: { org: 'south' } }],
  ['scopeless', { consumerKey: 'printer', user: 'demo' }],
]);

export const options = { oauth1: lookups, bearer: (token) => records.get(token) };

const later =
  (lookup) =>
  (...given) =>
    new Promise((resolve) => setTimeout(resolve, 2, lookup(...given)));

/** The same, with lookups that take a moment. */
export const slowOptions = {
  oauth1: { ...lookups, findConsumer: later(lookups.findConsumer) },
  bearer: later(options.bearer),
};

export const form = (body, parts) => signed({ method: 'POST', headers: FORM, body, ...parts });

export const hashed = (body, parts, protocol) =>
  signed(
    { method: 'POST', headers: JSON_TYPE, body, ...parts },
    { oauth_body_hash: hash('sha1', body, 'base64'), ...protocol },
  );

/** Sent without a length, in three parts. */
export function chunked(request) {
  const third = Math.ceil(request.body.length / 3);
  return {
    ...request,
    chunks: [0, 1, 2].map((part) => request.body.slice(part * third, (part + 1) * third)),
  };
}

/** What the process is warned of while `work` runs. */
export async function warningsOf(work) {
  const spy = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  try {
    await work();
    return spy.mock.calls.map(([message]) => message);
  } finally {
    spy.mockRestore();
  }
}
