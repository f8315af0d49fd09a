import type { GuardedRequest } from '@oauth-warden/core';
import { invalid, readTexts } from '@oauth-warden/core/internal/checks';
import type { Consumer } from '../store/consumer';

const HOST = /^([\w.-]+|\[[\da-f:.]+\])(?::([1-9]\d{0,4}))?$/;

export function readHosts(hosts: unknown): string[] {
  const names = readTexts('hosts', hosts, "['api.example.com']").map((host) => host.toLowerCase());
  if (names.every((host) => HOST.test(host))) return names;
  return invalid("hosts holds something that is no host. Give no scheme or path, as in ['api.example.com'].");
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
