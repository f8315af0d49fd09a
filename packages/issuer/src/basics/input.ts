import { checkKeys, invalid, kindOf, parseSeconds, type Awaitable } from '@oauth-warden/core/internal/checks';

const CODE = 'OAUTH_WARDEN_INVALID_INPUT';

/**
 * Marks any error that `read` throws as a fault of the input, which may come from an end user, and not of the
 * program.
 */
export function readInput<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw Object.assign(error as Error, { code: CODE, status: 400 });
  }
}

export const invalidInput = (message: string): never => readInput(() => invalid(message));

export function isInvalidInput(error: unknown): error is Error {
  return (error as { code?: unknown } | null | undefined)?.code === CODE;
}

/** Refuses lone surrogates, because IDs are hashed as UTF-8, where they would all be equal. */
export function parseUserId(name: string, value: unknown): string {
  if (typeof value === 'string' && value !== '' && !/\p{Cs}/u.test(value)) return value;
  return invalid(`${name} is ${kindOf(value)}. Pass the user's id as a string, such as String(user.id).`);
}

/** The result of a hook: a value, `null` or `undefined`, or a promise of one. */
export type Found<T> = Awaitable<T | null | undefined>;

// Matches what `String(row?.id)` returns for a missing row. Every unauthenticated caller would become that one user.
const NOTHING_AS_TEXT = /^(?:undefined|null|NaN|\[object \w+\])$/;

/** Validates the user id that a hook returned. Returns `undefined` if there is no user. */
export function parseFoundUserId(hook: string, answer: unknown): string | undefined {
  if (answer == null || answer === false || answer === '') return undefined;
  const id = parseUserId(`what ${hook} returned`, answer);
  if (!NOTHING_AS_TEXT.test(id)) return id;
  return invalid(
    `${hook} returned the text '${id}'. Return nothing where there is no user, as in user && String(user.id).`,
  );
}

export function parseYesOrNo(hook: string, answer: unknown): boolean {
  return typeof answer === 'boolean'
    ? answer
    : invalid(`${hook} returned ${kindOf(answer)}. Return true or false.`);
}

export const HOUR = 3600;
export const DAY = 24 * HOUR;
export const YEAR = 366 * DAY;

export function parseLifetime(name: string, value: unknown, fallback: number, most: number): number {
  const seconds = parseSeconds(name, value, fallback, { least: 1, most });
  return Number.isInteger(seconds) ? seconds : invalid(`${name} is ${seconds}. Use whole seconds.`);
}

const PATH = /^(?:\/[\w.~!$&'()*+,;=:@%-]+)+\/?$/;

export function parsePath(name: string, value: unknown, fallback: string): string {
  if (value === undefined) return fallback;
  if (typeof value === 'string' && PATH.test(value)) return value;
  return invalid(`${name} must be a whole path without a query, such as '${fallback}'.`);
}

export function parsePaths<Name extends string>(
  name: string,
  given: Partial<Record<NoInfer<Name>, unknown>> = {},
  defaults: Record<Name, string>,
): Record<Name, string> {
  const names = Object.keys(defaults) as Name[];
  checkKeys(name, given, names);
  const paths = { ...defaults };
  for (const each of names) paths[each] = parsePath(`${name}.${each}`, given[each], defaults[each]);
  return paths;
}

export const MOST_NAME_LENGTH = 100;

// Controls and direction overrides could make a name look like another, or reorder the sentence around it.
const DECEPTIVE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/u;
const VISIBLE = /[\p{L}\p{N}\p{P}\p{S}]/u;

/** Validates the name of a consumer, which users see on the consent page. */
export function parseName(value: unknown): string {
  const name = typeof value === 'string' ? value.trim() : '';
  if (name.length <= MOST_NAME_LENGTH && VISIBLE.test(name) && !DECEPTIVE.test(name)) return name;
  return invalid(`the name must be one line of 1 to ${MOST_NAME_LENGTH} characters.`);
}

/** Cleans up a name that its author cannot be asked to fix. Returns `undefined` if nothing visible is left. */
export function cleanName(value: unknown): string | undefined {
  if (typeof value !== 'string') return undefined;
  const name = value.trim().slice(0, MOST_NAME_LENGTH).split(DECEPTIVE).join(' ').trim();
  return VISIBLE.test(name) ? name : undefined;
}
