// Database clients say "not found" with an object: `{}` from HGETALL, a result without rows from a query. An app may
// also answer `{}` for a good token. The two differ in what the lookup says to a token that nobody was given.
import { andThen, type Awaitable } from '../basics/awaitable';
import { invalid } from '../basics/checks';
import { digestOf, Memo } from '../basics/memo';

export interface Doubt<Question> {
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
export type Vouch = <Question>(doubt: Doubt<Question>) => Awaitable<void>;

// A short token's neighbour may be a real one.
const DRAWS = 3;
const TRUST_MS = 3_600_000;

export function createVouch(lookup: string, example: string): Vouch {
  let trusted: Memo<true> | undefined;

  async function test<Question>({ asked, ways, passes }: Doubt<Question>): Promise<true> {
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
