import { invalid, isObject } from '@oauth-warden/core/internal/checks';
import { problemOf } from '../problem';
import { findingOf } from './finding';
import { FIELD_NAMES, type Answers, type Fields, type Outcome } from './messages';
import { send } from './send';
import { signFields, stepsOf } from './sign-fields';

type Action = (fields: Fields) => Answers[keyof Answers] | Promise<Answers[keyof Answers]>;

export function actionsWith(defaults: Partial<Fields>): Map<string, Action> {
  return new Map<string, Action>([
    ['/defaults', () => defaults],
    ['/sign', stepsOf],
    ['/send', (fields) => send(signFields(fields).request)],
    ['/explain', findingOf],
  ]);
}

export async function perform(action: Action, json: string): Promise<Outcome<keyof Answers>> {
  try {
    return { answer: await action(readFields(json)) };
  } catch (error) {
    const problem = problemOf(error, (words) => words.join(' '));
    if (problem === undefined) throw error;
    return { error: problem };
  }
}

function readFields(json: string): Fields {
  let parsed: unknown;
  try {
    parsed = JSON.parse(json);
  } catch {
    // Reported below. The parser's own message would repeat the text.
  }
  if (!isObject(parsed)) invalid('the fields are not a JSON object.');
  const entries = FIELD_NAMES.map((name) => [name, typeof parsed[name] === 'string' ? parsed[name] : '']);
  return Object.fromEntries(entries) as Fields;
}
