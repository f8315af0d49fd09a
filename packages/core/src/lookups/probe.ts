// Database clients say "not found" with an object: `{}` from HGETALL, a result without rows from a query. An app may
// also answer `{}` for a good token. The two differ in what the lookup says to a token that nobody was given.
import { randomInt } from 'node:crypto';
import { andThen, type Awaitable } from '../basics/awaitable';
import { digestOf, Memo } from '../basics/cache';
import { invalid } from '../basics/checks';

export interface Probe<Question> {
  /** What got the answer that names nobody. */
  asked: Question;
  /** Tells it apart from other questions, which the lookup may treat in another way. */
  identity: string;
  /** Each makes up a question that the lookup cannot know. */
  ways: () => readonly (() => Question)[];
  /** Asks the lookup: is its answer one that passes and names nobody? */
  passes: (question: Question) => Awaitable<boolean>;
}

/** Returns where the lookup has been seen to turn down what it cannot know, and fails with an error otherwise. */
export type Prober = <Question>(doubt: Probe<Question>) => Awaitable<void>;

// A short token's neighbour may be a real one.
const DRAWS = 3;
const TRUST_MS = 3_600_000;

export function createProber(lookup: string, example: string): Prober {
  let trusted: Memo<true> | undefined;

  async function test<Question>({ asked, ways, passes }: Probe<Question>): Promise<true> {
    let hasThrown = false;
    const turnsDown = async (way: () => Question): Promise<boolean> => {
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
      if (await turnsDown(way)) continue;
      invalid(
        `${lookup} returned a record that names nobody, and does the same for a made-up token, so everyone would get in. Return null where nothing is found (for a query, result.rows[0]; for HGETALL, check for {}), and otherwise a record such as ${example}.`,
      );
    }
    // Some lookups turn a token down by throwing. One that is out of order throws for the real token too.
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

// Each character stays in its class, so that hex stays hex.
const CLASSES = ['0123456789', 'abcdef', 'ABCDEF', 'ghijklmnopqrstuvwxyz', 'GHIJKLMNOPQRSTUVWXYZ'];
// Parts that are no secret, and that a lookup may check before it asks its database.
const PREFIX = /^(?:[a-z]+[_.:-])*/;
const SUFFIX = /(?:[_.:-](?:v\d{1,2}|prod|live|test|dev))?={0,2}$/;

/** A text of the same shape, in which each letter and digit is another. */
export function scrambled(text: string): string {
  return text.replace(/[a-z\d]/gi, (character) => {
    const others = CLASSES.find((each) => each.includes(character))?.replace(character, '') ?? '';
    return others.charAt(randomInt(others.length));
  });
}

/**
 * A token like this one, whose last third is drawn anew: it may land in the app's logs. Where that third has no
 * letter or digit, it is the token itself.
 */
export function probeTokenFor(token: string): string {
  const end = token.search(SUFFIX);
  const start = Math.max(
    end - Math.ceil(token.length / 3),
    PREFIX.exec(token.slice(0, end))?.[0].length ?? 0,
  );
  return token.slice(0, start) + scrambled(token.slice(start, end)) + token.slice(end);
}
