import { invalid, kindOf, type Awaitable } from '@oauth-warden/core/internal/checks';
import { readUserId } from './input';

/** What a hook answers: a thing or nothing, at once or later. */
export type Found<T> = Awaitable<T | null | undefined>;

// What `String(row?.id)` and its like make of nothing. Each stranger would be this one user.
const NOTHING_AS_TEXT = /^(?:undefined|null|NaN|\[object \w+\])$/;

/** What a hook says of a user: an id, or nothing. */
export function readFoundUserId(hook: string, answer: unknown): string | undefined {
  if (answer == null || answer === false || answer === '') return undefined;
  const id = readUserId(`what ${hook} returned`, answer);
  if (!NOTHING_AS_TEXT.test(id)) return id;
  return invalid(
    `${hook} returned the text '${id}'. Return nothing where there is no user, as in user && String(user.id).`,
  );
}

export function readYesOrNo(hook: string, answer: unknown): boolean {
  return typeof answer === 'boolean'
    ? answer
    : invalid(`${hook} returned ${kindOf(answer)}. Return true or false.`);
}
