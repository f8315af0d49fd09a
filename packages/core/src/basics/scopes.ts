import { invalid, isObject, kindOf } from './checks';

/** Maps a scope to every scope that it implies, directly or indirectly. */
export type ImpliedScopes = ReadonlyMap<string, readonly string[]>;

// The grammar of RFC 6749 section 3.3, which also keeps a scope safe inside a challenge.
const SCOPE = /^[\x21\x23-\x5b\x5d-\x7e]+$/;

export function parseScopeList(name: string, value: unknown): string[] {
  if (!Array.isArray(value)) invalid(`${name} is ${kindOf(value)}. Pass a list, such as ['read'].`);
  return value.map((scope: unknown) =>
    typeof scope === 'string' && SCOPE.test(scope)
      ? scope
      : invalid(
          `${name} holds something that is not a scope. Use one word for each, such as ['read', 'write'].`,
        ),
  );
}

export function parseImpliedScopes(option: unknown = {}): ImpliedScopes {
  if (!isObject(option)) invalid(`impliedScopes is ${kindOf(option)}. Try { write: ['read'] }.`);
  const direct = new Map(
    Object.entries(option).map(([scope, list]) => [scope, parseScopeList(`impliedScopes.${scope}`, list)]),
  );
  const closure = (scope: string): string[] => {
    const reached = new Set([scope]);
    for (const each of reached) direct.get(each)?.forEach((implied) => reached.add(implied));
    return [...reached];
  };
  return new Map([...direct.keys()].map((scope) => [scope, closure(scope)]));
}

/** Returns a new list of the scopes and all that they imply. */
export function withImplied(scopes: readonly string[], implied: ImpliedScopes): string[] {
  if (implied.size === 0) return scopes.slice();
  return [...new Set([...scopes, ...scopes.flatMap((scope) => implied.get(scope) ?? [])])];
}

export function splitScopes(text: string): string[] {
  // This loop is several times faster than `split` and `filter`.
  const scopes: string[] = [];
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf(' ', start);
    if (end < 0) end = text.length;
    if (end > start) scopes.push(text.slice(start, end));
  }
  return scopes;
}
