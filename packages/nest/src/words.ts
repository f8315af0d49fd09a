// Stores and reads the decorators of handlers and classes. A "word" is one use of `@Open()`, `@Requires()` or `@UseStrategy()`.
import type { Principal } from '@oauth-warden/core';
import type { GuardRule } from '@oauth-warden/core/internal/adapters';
import { invalid } from '@oauth-warden/core/internal/checks';

/** The arguments of one `@Requires()`. A `@UseStrategy()` is a `@Requires()` with no rule and with a strategy's name. */
export type Requirement = [rule?: GuardRule<Principal, object>] & { strategy?: string };
type Word = 'open' | Requirement;
type Key = string | symbol;

/** The reflect-metadata API, which Nest loads. Decorators that wrap a method usually copy this metadata. */
export const metadata = Reflect as unknown as {
  getMetadata(name: string, target: object): unknown;
  getOwnMetadata(name: string, target: object, key?: Key): unknown;
  defineMetadata(name: string, value: unknown, target: object, key?: Key): void;
};

const WORDS = 'oauth-warden:words';

const strategyIn = (word: Word): string | undefined => (word === 'open' ? undefined : word.strategy);

const decorationsOn = (target: object, key?: Key): Word[] =>
  (metadata.getOwnMetadata(WORDS, target, key) as Word[] | undefined) ?? [];

/** Returns a decorator that stores the word. It throws if the decorators of one target contradict each other. */
export function decoratorOf(word: Word): ClassDecorator & MethodDecorator {
  return (target: object, key?: Key, descriptor?: PropertyDescriptor): void => {
    const owner: unknown = key === undefined ? target : descriptor?.value;
    if (typeof owner !== 'function')
      invalid('@Open(), @Requires() and @UseStrategy() go on a class or on a method.');
    const earlier = decorationsOn(owner);
    if (earlier.some((each) => (each === 'open') !== (word === 'open')))
      invalid(`${owner.name} has both @Open() and @Requires() or @UseStrategy(). Take one away.`);
    if (strategyIn(word) && earlier.some(strategyIn))
      invalid(
        `${owner.name} has @UseStrategy() twice. To accept two kinds of token, list both in one strategy's bearer.`,
      );
    metadata.defineMetadata(WORDS, [word, ...earlier], owner);
    // A rule is also stored under the method's name, so that it still applies if the method is wrapped or overridden.
    if (key !== undefined && word !== 'open')
      metadata.defineMetadata(WORDS, [word, ...decorationsOn(target, key)], target, key);
  };
}

/** Returns the object and its prototype chain, nearest first. */
function lineOf(start: unknown): object[] {
  if (start == null || start === Object.prototype) return [];
  return [start, ...lineOf(Object.getPrototypeOf(start))];
}

/** A method, and the prototype that declares it. */
export interface Method {
  prototype: object;
  key: string;
  handler: object;
}

/** Returns the methods of a class, including inherited ones, without calling any getter. */
export function methodsOf(type: object): Method[] {
  return lineOf(Reflect.get(type, 'prototype')).flatMap((prototype) =>
    Object.entries(Object.getOwnPropertyDescriptors(prototype))
      .filter(([key, { value }]) => key !== 'constructor' && typeof value === 'function')
      .map(([key, { value }]) => ({ prototype, key, handler: value as object })),
  );
}

/** Returns the decorators of a method, followed by the rules of the methods that it overrides. */
export function methodDecorationsOf(type: object, handler: object): Word[] {
  const methods = methodsOf(type);
  const name: unknown = methods.find((each) => each.handler === handler)?.key ?? Reflect.get(handler, 'name');
  const byName = methods.flatMap(({ prototype, key }) => (key === name ? decorationsOn(prototype, key) : []));
  return [...new Set([...decorationsOn(handler), ...byName])];
}

/** Returns the decorators of a class and of its base classes, nearest first. */
export const classWordsOf = (type: object): Word[] => lineOf(type).flatMap((each) => decorationsOn(each));

const wordsOf = (type: object, handler: object): Word[] => [
  ...methodDecorationsOf(type, handler),
  ...classWordsOf(type),
];

/** Returns the name in the nearest `@UseStrategy()`, or `undefined` for the default credentials. */
export const strategyOf = (type: object, handler: object): string | undefined =>
  wordsOf(type, handler).map(strategyIn).find(Boolean);

/** The nearest decorator decides whether the handler is open. If it is not, every rule up to the next `@Open()` applies. */
export function requirementsOf(
  type: object,
  handler: object,
  closedByDefault: boolean,
): Requirement[] | 'open' {
  const words = wordsOf(type, handler);
  if (words.length === 0) return closedByDefault ? [[]] : [];
  const openAt = words.indexOf('open');
  if (openAt === 0) return 'open';
  return (words.slice(0, openAt < 0 ? undefined : openAt) as Requirement[]).reverse();
}
