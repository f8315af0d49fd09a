import { checkKeys, invalid } from '@oauth-warden/core/internal/checks';

const PATH = /^(?:\/[\w.~!$&'()*+,;=:@%-]+)+\/?$/;

export function readPath(name: string, value: unknown, fallback: string): string {
  if (value === undefined) return fallback;
  if (typeof value === 'string' && PATH.test(value)) return value;
  return invalid(`${name} must be a whole path without a query, such as '${fallback}'.`);
}

export function readPaths<Name extends string>(
  name: string,
  given: Partial<Record<NoInfer<Name>, unknown>> = {},
  defaults: Record<Name, string>,
): Record<Name, string> {
  const names = Object.keys(defaults) as Name[];
  checkKeys(name, given, names);
  const paths = { ...defaults };
  for (const each of names) paths[each] = readPath(`${name}.${each}`, given[each], defaults[each]);
  return paths;
}
