import { types } from 'node:util';
import { isObject, isPlainObject } from './checks';

/** Whether this is how a database client says that it found nothing. */
export function isEmptyAnswer(answer: unknown): boolean {
  if (!answer) return true;
  if (Array.isArray(answer))
    return answer.length === 0 || (Array.isArray(answer[0]) && answer[0].length === 0);
  if (!isObject(answer)) return false;
  if (types.isMap(answer) || types.isSet(answer)) return answer.size === 0;
  if (Array.isArray(answer.rows)) return answer.rows.length === 0;
  return isPlainObject(answer) && Object.values(answer).every((value) => value == null);
}

/** Whether a user, a key or the like is there. 0 is an id like any other. */
export function isSomething(value: unknown): boolean {
  return value === 0 || value === 0n || !isEmptyAnswer(value);
}
