import { percentEncode, toBuffer } from '@oauth-warden/core/internal/wire';
import type { Signer } from './credentials';
import type { Draft } from './request';

export type ProtocolParameter = readonly [name: string, value: string];

/** Puts protocol parameters in their place (RFC 5849 section 3.5). */
export function attach(
  draft: Draft,
  protocol: readonly ProtocolParameter[],
  { transport, realm }: Signer,
): Draft {
  if (transport === 'header') {
    const members = protocol.map(([name, value]) => `${name}="${percentEncode(value)}"`);
    if (realm !== undefined) members.unshift(`realm="${realm.replace(/["\\]/g, '\\$&')}"`);
    return { ...draft, headers: { ...draft.headers, authorization: `OAuth ${members.join(', ')}` } };
  }
  const pairs = protocol.map(([name, value]) => `${name}=${percentEncode(value)}`).join('&');
  if (transport === 'query')
    return { ...draft, target: `${draft.target}${draft.target.includes('?') ? '&' : '?'}${pairs}` };

  const { body = '' } = draft;
  const tail = body.length > 0 ? `&${pairs}` : pairs;
  const longer = typeof body === 'string' ? body + tail : Buffer.concat([body, Buffer.from(tail)]);
  const headers = { ...draft.headers };
  if ('content-length' in headers) headers['content-length'] = String(toBuffer(longer).length);
  return { ...draft, headers, body: longer };
}
