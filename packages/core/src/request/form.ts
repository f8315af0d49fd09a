import { andThen, type Awaitable } from '../basics/awaitable';
import type { Attempt } from './attempt';
import type { Body } from './body';
import { bodyKind } from './content-type';
import { pastLimit } from './limits';

/** The body if it is a form, whatever the method. */
export function readForm({ request, connection }: Attempt, limit: number): Awaitable<Body | undefined> {
  if (bodyKind(request.headers) !== 'form') return undefined;
  return andThen(connection.readBody(request, limit), (form) => {
    if (!form) throw pastLimit("The form's size in bytes", 'formBytes', limit);
    return form;
  });
}
