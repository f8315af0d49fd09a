import { invalid, isObject, isPlainObject, kindOf } from './checks';

/**
 * A value that a claim must equal or contain. A list requires all its items, and an object matches inside the claim.
 */
export type WantedClaim = string | number | boolean | null | readonly WantedClaim[] | WantedClaims;

export interface WantedClaims {
  readonly [name: string]: WantedClaim;
}

/** Returns a copy. An empty object or list is an error, because everyone would pass. */
export function parseWantedClaims(name: string, wanted: unknown): WantedClaims {
  if (!isPlainObject(wanted))
    invalid(`${name} is ${kindOf(wanted)}. Pass plain data, such as { org: 'north' }.`);
  const entries = Object.entries(wanted);
  if (entries.length === 0) invalid(`${name} is empty, so it requires nothing. Name a claim.`);
  return Object.fromEntries(entries.map(([key, value]) => [key, parseWanted(`${name}.${key}`, value)]));
}

function parseWanted(name: string, wanted: unknown): WantedClaim {
  if (wanted === null || typeof wanted === 'string' || typeof wanted === 'boolean') return wanted;
  if (typeof wanted === 'number' && Number.isFinite(wanted)) return wanted;
  if (isObject(wanted)) return parseWantedClaims(name, wanted);
  if (Array.isArray(wanted) && wanted.length > 0)
    return Array.from(wanted, (item) => parseWanted(name, item));
  return invalid(`${name} is ${kindOf(wanted)}. Pass the value that the claim must have.`);
}

/** Returns the name of the first claim that does not match. `lists` says how much of a wanted list must match. */
export function unmetClaim(
  claims: unknown,
  wanted: WantedClaims,
  lists: 'every' | 'some',
): string | undefined {
  const claimOf = (name: string): unknown =>
    isObject(claims) && Object.hasOwn(claims, name) ? claims[name] : undefined;
  return Object.entries(wanted).find(([name, value]) => !isMet(claimOf(name), value, lists))?.[0];
}

function isMet(claim: unknown, wanted: WantedClaim, lists: 'every' | 'some'): boolean {
  if (Array.isArray(wanted)) return (wanted as WantedClaim[])[lists]((item) => isMet(claim, item, lists));
  const held: readonly unknown[] = Array.isArray(claim) ? claim : [claim];
  if (!isObject(wanted)) return held.includes(wanted);
  return held.some((item) => unmetClaim(item, wanted, lists) === undefined);
}
