// Validation of options. It runs once, at set-up, and each error says what to write instead.

export function invalid(message: string): never {
  throw new TypeError(`oauth-warden: ${message}`);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Whether the value was made by `{}` or `JSON.parse`, in any realm. A promise, `Map` or class instance was not. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export type OneOrMore<T> = T | readonly T[];

export function listOf<T>(value: T | readonly T[]): readonly T[] {
  return Array.isArray(value) ? (value as readonly T[]) : [value as T];
}

/** Describes the kind of a value but never its text, which may be a secret in the wrong place. */
export function kindOf(value: unknown): string {
  if (value == null || typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (value === '') return 'empty';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

export function checkKeys(name: string, value: unknown, known: readonly string[]): void {
  if (!isObject(value)) invalid(`${name} is ${kindOf(value)}. Pass an object with ${known.join(', ')}.`);
  for (const key of Object.keys(value)) {
    if (known.includes(key)) continue;
    const simple = (text: string): string => text.toLowerCase().replace(/[_-]/g, '');
    const near = known.find((option) => simple(option).startsWith(simple(key)));
    const fix = near ? `Did you mean ${near}?` : `The options are ${known.join(', ')}.`;
    invalid(`${name} has no option ${JSON.stringify(key)}. ${fix}`);
  }
}

export function checkFunction(name: string, value: unknown, example: string): void {
  if (typeof value !== 'function')
    invalid(`${name} is ${kindOf(value)}. Pass a function, such as ${example}.`);
}

export function checkOptionalFunction(name: string, value: unknown, example: string): void {
  if (value !== undefined) checkFunction(name, value, example);
}

export function parseBoolean(name: string, value: unknown, fallback: boolean): boolean {
  if (value === undefined) return fallback;
  return typeof value === 'boolean' ? value : invalid(`${name} is ${kindOf(value)}. Use true or false.`);
}

export function parseText(name: string, value: unknown, example: string): string {
  if (typeof value === 'string' && value !== '') return value;
  return invalid(`${name} is ${kindOf(value)}. Pass a string, such as ${example}.`);
}

export function parseTexts(name: string, value: unknown, example: string): string[] {
  if (Array.isArray(value) && value.length === 0) invalid(`${name} is an empty list. Try ${example}.`);
  return listOf(value).map((item) => parseText(name, item, example));
}

export function parseChoice<T extends string>(
  name: string,
  value: unknown,
  choices: readonly T[],
  fallback?: T,
): T {
  const choice = value === undefined ? fallback : choices.find((item) => item === value);
  if (choice !== undefined) return choice;
  const given = typeof value === 'string' ? JSON.stringify(value) : kindOf(value);
  return invalid(`${name} is ${given}. Use one of ${choices.map((item) => `'${item}'`).join(', ')}.`);
}

export function parseChoices<T extends string>(name: string, value: unknown, choices: readonly T[]): T[] {
  if (!Array.isArray(value) || value.length === 0) {
    invalid(`${name} is ${kindOf(value)}. Pass a list of ${choices.map((item) => `'${item}'`).join(', ')}.`);
  }
  return value.map((item) => parseChoice(`an item of ${name}`, item, choices));
}

export function parseCount(name: string, value: unknown, fallback: number, least = 1): number {
  if (value === undefined) return fallback;
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= least) return value;
  return invalid(`${name} is ${kindOf(value)}. Use a whole number from ${least} up, such as ${fallback}.`);
}

export function parseSeconds(
  name: string,
  value: unknown,
  fallback: number,
  { least = 0, most = 86_400 } = {},
): number {
  if (value === undefined) return fallback;
  if (typeof value !== 'number' || !Number.isFinite(value) || value < least) {
    invalid(`${name} is ${kindOf(value)}. Use seconds from ${least} up, such as ${fallback}.`);
  }
  if (value > most) {
    invalid(
      `${name} is ${value}, which looks like milliseconds. Use seconds, such as ${fallback} (at most ${most}).`,
    );
  }
  return value;
}

export function parseClock(now: (() => number) | undefined): () => number {
  if (now === undefined) return () => Date.now();
  checkOptionalFunction('now', now, 'Date.now');
  return () => {
    const time = now();
    // NaN is neither before nor after any time, so it would pass every expiry check.
    return Number.isFinite(time) ? time : invalid(`now() returned ${kindOf(time)}. Return milliseconds.`);
  };
}

const INTERVAL_MS = 60_000;

export function warn(message: string): void {
  // Cloudflare Workers has no `emitWarning` under older compatibility dates.
  if ('emitWarning' in (process as object)) process.emitWarning(message, 'OAuthWardenWarning');
  else console.warn(`OAuthWardenWarning: ${message}`);
}

/** Returns a `warn` that fires at most once a minute, for a warning that every request could cause. */
export function throttledWarner(): (message: string) => void {
  let warnedAt = -Infinity;
  return (message) => {
    if (performance.now() - warnedAt < INTERVAL_MS) return;
    warnedAt = performance.now();
    warn(message);
  };
}

/** Returns a `warn` that fires only once. */
export function onceWarner(): (message: string) => void {
  let hasWarned = false;
  return (message) => {
    if (!hasWarned) warn(message);
    hasWarned = true;
  };
}
