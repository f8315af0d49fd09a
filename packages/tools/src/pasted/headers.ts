import type { GuardedRequest } from '@oauth-warden/core';
import { trim } from './text';

export type HeaderLine = readonly [name: string, value: string];

const NAME = /^[\w!#$%&'*+.^`|~-]+(?=:)/;

export function parseHeaderLine(line: string): HeaderLine | undefined {
  const name = NAME.exec(line)?.[0];
  return name === undefined ? undefined : [name, trim(line.slice(name.length + 1))];
}

/** As the adapters hand them to the verifier: lower-case names, and a list for a header that came twice. */
export function toHeaders(lines: readonly HeaderLine[]): GuardedRequest['headers'] {
  const lists = new Map<string, string[]>();
  for (const [name, value] of lines) {
    const list = lists.get(name.toLowerCase()) ?? [];
    list.push(value);
    lists.set(name.toLowerCase(), list);
  }
  return Object.fromEntries(
    [...lists].map(([name, list]) => {
      const isSingle = name === 'authorization' ? list.length === 1 : new Set(list).size === 1;
      return [name, isSingle ? list[0] : list];
    }),
  );
}
