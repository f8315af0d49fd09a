import { andThen, type Awaitable } from '../basics/awaitable';
import type { Attempt } from './attempt';
import type { Body } from './body';
import { pastLimit } from './limits';

/** Read once, since a parser may use the body up between two guards. */
export function readForm(attempt: Attempt, limit: number): Awaitable<Body> {
  return attempt.once(readForm, [limit], () =>
    andThen(attempt.connection.readBody(attempt.request, limit), (form) => {
      if (!form) throw pastLimit("The form's size in bytes", 'formBytes', limit);
      return form;
    }),
  );
}
