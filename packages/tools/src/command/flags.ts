import { readFile } from 'node:fs/promises';
import { parseArgs } from 'node:util';
import { parseKey } from '@oauth-warden/core/internal/tools';
import { quoted } from '../wording';

/** The parts of the process that a command uses. */
export interface Terminal {
  env: Readonly<Record<string, string | undefined>>;
  /** Reads stdin. It is `undefined` if stdin is a terminal. */
  readInput: (() => Promise<Uint8Array>) | undefined;
  print: (text: string) => void;
  printError: (text: string) => void;
  hasColour: boolean;
}

export const EXIT = { valid: 0, invalid: 1, usage: 2 } as const;

/** A mistake in how the command was called. The command exits with code 2. */
export class UsageError extends Error {}

export interface Flags<Name extends string> {
  positionals: string[];
  json: boolean;
  /** Returns all values of a repeatable flag. */
  all(name: Name): string[];
  /** Returns the flag's value, or else that of its environment variable. */
  one(name: Name): string | undefined;
  number(name: Name): number | undefined;
  choice<T extends string>(name: Name, choices: readonly T[]): T | undefined;
  /** Returns a key that was passed as text or as a file path. */
  key(name: Name): Promise<string | Buffer | undefined>;
}

const FROM_ENVIRONMENT = [
  'consumer-key',
  'consumer-secret',
  'token',
  'token-secret',
  'private-key',
  'public-key',
  'jwt-secret',
];
// Matches text that is meant as a key, even a malformed one: PEM, a JWK, or base64 of DER or PEM.
const KEY_TEXT = /-----BEGIN|"kty"|^(?:MI|LS0t)[A-Za-z\d+/=\s]{100}/;
const SHORT: Record<string, string> = { method: 'X', header: 'H', data: 'd' };

export function parseFlags<Name extends string>(
  args: string[],
  names: readonly Name[],
  env: Terminal['env'],
): Flags<Name> {
  const { given, positionals } = parse(args, names);
  const all = (name: string): string[] =>
    given.filter((flag) => flag.name === name).map(({ value }) => value);

  function one(name: Name): string | undefined {
    const [value, second] = all(name);
    if (second !== undefined) throw new UsageError(`--${name} is given twice.`);
    if (value !== undefined || !FROM_ENVIRONMENT.includes(name)) return value;
    return env[`OAUTH_${name.toUpperCase().replaceAll('-', '_')}`] || undefined;
  }

  return {
    positionals,
    json: all('json').length > 0,
    all,
    one,
    number(name) {
      const value = one(name);
      if (value === undefined || /^\d{1,15}$/.test(value)) return value === undefined ? value : Number(value);
      throw new UsageError(`--${name} takes a whole number.`);
    },
    choice(name, choices) {
      const value = one(name);
      const choice = choices.find((each) => each === value);
      if (value === choice) return choice;
      throw new UsageError(`--${name} takes one of ${choices.join(', ')}.`);
    },
    async key(name) {
      const value = one(name);
      if (value === undefined || KEY_TEXT.test(value) || parseKey(value).keys.length > 0) return value;
      return readGivenFile(value, `the file of --${name}`);
    },
  };
}

/** Avoids strict mode, which rejects a value that starts with a dash, as one in 64 random secrets does. */
function parse(
  args: string[],
  names: readonly string[],
): { given: { name: string; value: string }[]; positionals: string[] } {
  const options = Object.fromEntries(
    names.map((name) => [name, { type: 'string', ...(SHORT[name] && { short: SHORT[name] }) } as const]),
  );
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const isFlag = (text: string): boolean => ['json', ...names].some((name) => text === `--${name}`);
  const given = tokens
    .filter((token) => token.kind === 'option')
    .map(({ name, rawName, value, inlineValue }) => {
      if (!isFlag(`--${name}`)) throw new UsageError(`There is no flag ${quoted(rawName)} here.`);
      const lacksValue = name !== 'json' && (value === undefined || (!inlineValue && isFlag(value)));
      if (lacksValue) throw new UsageError(`${rawName} needs a value.`);
      return { name, value: value ?? '' };
    });
  return { given, positionals };
}

const FILE_ERRORS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

/** The error leaves out the path, which may be a secret that was passed to the wrong flag. */
export async function readGivenFile(path: string, what: string): Promise<Buffer> {
  try {
    return await readFile(path);
  } catch (error) {
    const { code = 'unknown error' } = error as NodeJS.ErrnoException;
    throw new UsageError(`Cannot read ${what}: ${FILE_ERRORS[code] ?? code}.`);
  }
}
