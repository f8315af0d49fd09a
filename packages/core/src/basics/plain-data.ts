// Plain data means arrays, and objects made by `{}` or `JSON.parse`. These functions never look inside a class
// instance.
import { isObject, isPlainObject } from './checks';

/** How deep claims may nest. Nothing here recurses further, so no data can overflow the stack. */
export const MOST_DEPTH = 64;

type Members = Record<string, unknown>;

export function copyOf<T>(value: T, depth = 0, copies?: Map<object, object>): T {
  const isList = Array.isArray(value);
  if ((!isList && !isPlainObject(value)) || depth > MOST_DEPTH) return value;
  // The spread makes even `__proto__` a member of the copy, so no assignment below sets a prototype.
  const copy = (isList ? value.slice() : { ...value }) as Members;
  copies?.set(value, copy);
  for (const name of isList ? value.keys() : Object.keys(copy)) {
    const member = copy[name];
    if (typeof member !== 'object' || member === null) continue;
    // An app's data may refer to itself.
    copies ??= new Map([[value, copy]]);
    copy[name] = copies.get(member) ?? copyOf(member, depth + 1, copies);
  }
  return copy as T;
}

/** Returns an upper estimate of the heap that plain data takes in V8, in bytes. It is infinite past `MOST_DEPTH`. */
export function weightOf(value: unknown, depth = 0): number {
  if (typeof value === 'string') return 32 + 2 * value.length;
  if (typeof value !== 'object' || value === null) return 24;
  if (ArrayBuffer.isView(value)) return 200 + value.byteLength;
  const isList = Array.isArray(value);
  if (depth > 0 && !isList && !isPlainObject(value)) return 1000;
  if (depth > MOST_DEPTH) return Infinity;

  let weight = 80;
  for (const name of isList ? value.keys() : Object.keys(value)) {
    // A property name that no other object has costs its own hidden class.
    if (typeof name === 'string') weight += 112 + 2 * name.length;
    weight += weightOf((value as Members)[name], depth + 1);
    if (weight === Infinity) break;
  }
  return weight;
}

/** Returns a copy of a text. A slice would keep alive the whole string that it was cut from. */
export function detachedText(text: string): string {
  return JSON.parse(JSON.stringify(text)) as string;
}

/** Returns `undefined` unless the text is a JSON object. */
export function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
