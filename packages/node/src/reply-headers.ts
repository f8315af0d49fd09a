import type { ServerResponse } from 'node:http';

const SHARED_CACHING = /^(?:public|private|s-maxage)\b/i;

/** As much of a reply as it takes to add headers. */
export interface ReplyHead extends Pick<ServerResponse, 'headersSent' | 'getHeader'> {
  setHeader(name: string, value: string): unknown;
}

/** Puts a verdict's headers on a reply that has not been sent. */
export function setReplyHeaders(res: ReplyHead, headers: Readonly<Record<string, string>>): void {
  if (res.headersSent) return;
  for (const [name, value] of Object.entries(headers)) {
    const isPrivacy = name === 'cache-control' && value === 'private';
    res.setHeader(name, isPrivacy ? madePrivate(res.getHeader(name)) : value);
  }
}

/** Keeps what the app has asked for, such as `no-store`. */
function madePrivate(cacheControl: number | string | string[] = ''): string {
  const directives = String(cacheControl).match(/(?:[^\s,"]|"[^"]*")+/g) ?? [];
  return [...directives.filter((each) => !SHARED_CACHING.test(each)), 'private'].join(', ');
}
