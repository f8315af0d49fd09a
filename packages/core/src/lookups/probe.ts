// Some database clients report "not found" with an object: `{}` from HGETALL, or a result without rows. An app may
// also return `{}` for a valid token. Calling the lookup with a probe token, which was never issued, tells the two
// apart.
import { randomInt } from 'node:crypto';
import { andThen, type Awaitable } from '../basics/awaitable';
import { digestOf, Memo } from '../basics/cache';
import { invalid } from '../basics/checks';

export interface Probe<Question> {
  /** The argument for which the lookup returned a record without a user or consumer. */
  asked: Question;
  /** Tells this call apart from others, which the lookup may treat differently. */
  identity: string;
  /** Each function returns a random argument that the lookup cannot know. */
  ways: () => readonly (() => Question)[];
  /** Calls the lookup, and returns whether its result would pass without a user or consumer. */
  passes: (question: Question) => Awaitable<boolean>;
}

/** Returns once the lookup has been seen to reject a probe, and throws otherwise. */
export type Prober = <Question>(doubt: Probe<Question>) => Awaitable<void>;

// Several probes are tried, because a token that is close to a short one may be real.
const DRAWS = 3;
const TRUST_MS = 3_600_000;

export function createProber(lookup: string, example: string): Prober {
  let trusted: Memo<true> | undefined;

  async function test<Question>({ asked, ways, passes }: Probe<Question>): Promise<true> {
    let hasThrown = false;
    const rejects = async (way: () => Question): Promise<boolean> => {
      try {
        for (let draw = 0; draw < DRAWS; draw++) {
          const question = way();
          if (question !== asked && !(await passes(question))) return true;
        }
        return false;
      } catch {
        return (hasThrown = true);
      }
    };
    for (const way of ways()) {
      if (await rejects(way)) continue;
      invalid(
        `${lookup} returned a record that has no user or consumer, and does the same for a random probe token, so any token would be accepted. Return null where nothing is found (for a query, result.rows[0]; for HGETALL, check for {}), and otherwise a record such as ${example}.`,
      );
    }
    // Some lookups reject a token by throwing. A lookup that is broken throws for the real token too.
    if (hasThrown as boolean) await passes(asked);
    return true;
  }

  return (doubt) => {
    trusted ??= new Memo({ ttlMs: TRUST_MS, missTtlMs: 0, maxEntries: 10_000 });
    return andThen(
      trusted.get(digestOf(doubt.identity), performance.now(), () => test(doubt)),
      () => undefined,
    );
  };
}

// Each character stays in its class, so that a hex token stays hex.
const CLASSES = ['0123456789', 'abcdef', 'ABCDEF', 'ghijklmnopqrstuvwxyz', 'GHIJKLMNOPQRSTUVWXYZ'];
// Prefixes and suffixes are not secret, and a lookup may check them before it queries its database.
const PREFIX = /^(?:[a-z]+[_.:-])*/;
const SUFFIX = /(?:[_.:-](?:v\d{1,2}|prod|live|test|dev))?={0,2}$/;

/** Returns a text of the same shape, in which every letter and digit is replaced at random. */
export function scrambled(text: string): string {
  return text.replace(/[a-z\d]/gi, (character) => {
    const others = CLASSES.find((each) => each.includes(character))?.replace(character, '') ?? '';
    return others.charAt(randomInt(others.length));
  });
}

/**
 * Returns the token with its last third randomized, because a probe may end up in the app's logs. If that third has
 * no letter or digit, the result is the token itself.
 */
export function probeTokenFor(token: string): string {
  const end = token.search(SUFFIX);
  const start = Math.max(
    end - Math.ceil(token.length / 3),
    PREFIX.exec(token.slice(0, end))?.[0].length ?? 0,
  );
  return token.slice(0, start) + scrambled(token.slice(start, end)) + token.slice(end);
}
