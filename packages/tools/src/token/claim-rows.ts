import type { Claims } from '@oauth-warden/core/internal/token-checks';

const TIMES = ['exp', 'nbf', 'iat', 'auth_time'];

const MOST_DEPTH = 16;

/** A stranger chooses how deep a token's members are, and `JSON.stringify` would overflow the stack. */
export function showable(members: Claims): Claims {
  return cutAt(MOST_DEPTH, members) as Claims;
}

function cutAt(depth: number, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth === 0) return '…';
  if (Array.isArray(value)) return value.map((item) => cutAt(depth - 1, item));
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, cutAt(depth - 1, member)]));
}

/** Claims for people: values as JSON, and times as dates too. */
export function claimRows(claims: Claims): { name: string; value: string }[] {
  return Object.entries(claims).map(([name, value]) => {
    const date = new Date(TIMES.includes(name) && typeof value === 'number' ? value * 1000 : NaN);
    const when = Number.isNaN(date.valueOf()) ? '' : ` (${date.toISOString().replace('.000', '')})`;
    return { name, value: JSON.stringify(value) + when };
  });
}
