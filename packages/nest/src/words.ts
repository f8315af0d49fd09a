// What `@Open()` and `@Requires()` have said of a handler, on it and on what it inherits from.
import type { Principal } from '@oauth-warden/core';
import type { GuardRule } from '@oauth-warden/core/internal/adapters';
import { invalid } from '@oauth-warden/core/internal/checks';

/** The arguments of one `@Requires()`. */
export type Requirement = [rule?: GuardRule<Principal, object>];
type Word = 'open' | Requirement;
type Key = string | symbol;

// Nest loads reflect-metadata, and decorators that wrap a method copy what is kept there.
export const metadata = Reflect as unknown as {
  getMetadata(name: string, target: object): unknown;
  getOwnMetadata(name: string, target: object, key?: Key): unknown;
  defineMetadata(name: string, value: unknown, target: object, key?: Key): void;
};

const WORDS = 'oauth-warden:words';

const wordsOn = (target: object, key?: Key): Word[] =>
  (metadata.getOwnMetadata(WORDS, target, key) as Word[] | undefined) ?? [];

export function decoratorOf(word: Word): ClassDecorator & MethodDecorator {
  return (target: object, key?: Key, descriptor?: PropertyDescriptor): void => {
    const owner: unknown = key === undefined ? target : descriptor?.value;
    if (typeof owner !== 'function') invalid('@Open() and @Requires() go on a class or on a method.');
    const earlier = wordsOn(owner);
    if (earlier.some((each) => (each === 'open') !== (word === 'open')))
      invalid(`${owner.name} has both @Open() and @Requires(). Take one away.`);
    metadata.defineMetadata(WORDS, [word, ...earlier], owner);
    // By its name too, so that a rule still holds where the method is wrapped or overridden.
    if (key !== undefined && word !== 'open')
      metadata.defineMetadata(WORDS, [word, ...wordsOn(target, key)], target, key);
  };
}

/** The object and all that it inherits from, the nearest first. */
function lineOf(start: unknown): object[] {
  if (start == null || start === Object.prototype) return [];
  return [start, ...lineOf(Object.getPrototypeOf(start))];
}

export interface Method {
  prototype: object;
  key: string;
  handler: object;
}

/** Inherited ones too. It calls no getter. */
export function methodsOf(type: object): Method[] {
  return lineOf(Reflect.get(type, 'prototype')).flatMap((prototype) =>
    Object.entries(Object.getOwnPropertyDescriptors(prototype))
      .filter(([key, { value }]) => key !== 'constructor' && typeof value === 'function')
      .map(([key, { value }]) => ({ prototype, key, handler: value as object })),
  );
}

export function methodWordsOf(type: object, handler: object): Word[] {
  const methods = methodsOf(type);
  const name: unknown = methods.find((each) => each.handler === handler)?.key ?? Reflect.get(handler, 'name');
  const byName = methods.flatMap(({ prototype, key }) => (key === name ? wordsOn(prototype, key) : []));
  return [...new Set([...wordsOn(handler), ...byName])];
}

/** Returns the decorators of a class and of its base classes, nearest first. */
export const classWordsOf = (type: object): Word[] => lineOf(type).flatMap((each) => wordsOn(each));

/** The nearest word says whether the handler is open. If it is not, each rule up to the next `@Open()` holds. */
export function requirementsOf(type: object, handler: object): Requirement[] | 'open' {
  const words = [...methodWordsOf(type, handler), ...classWordsOf(type)];
  if (words.length === 0) return [[]];
  const openAt = words.indexOf('open');
  if (openAt === 0) return 'open';
  return (words.slice(0, openAt < 0 ? undefined : openAt) as Requirement[]).reverse();
}
