import { invalid, kindOf, type Awaitable } from '@oauth-warden/core/internal/checks';
import { readUserId } from './input';

/** What a hook answers: a thing or nothing, at once or later. */
export type Found<T> = Awaitable<T | null | undefined>;

/** What a hook says of a user: an id, or nothing. */
export function readFoundUserId(hook: string, answer: unknown): string | undefined {
  return answer == null || answer === false || answer === ''
    ? undefined
    : readUserId(`what ${hook} returned`, answer);
}

export function readYesOrNo(hook: string, answer: unknown): boolean {
  return typeof answer === 'boolean'
    ? answer
    : invalid(`${hook} returned ${kindOf(answer)}. Return true or false.`);
}
