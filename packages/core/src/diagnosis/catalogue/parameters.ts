import { withoutProtocolDuplicates } from '../../oauth1/tolerance/lists';
import { USUAL } from '../redo/codes';
import type { Mistake } from './mistake';

export const PARAMETER_MISTAKES: readonly Mistake[] = [
  // Of mistakes that give the same signature the first is reported, and this one can be tolerated.
  {
    code: 'duplicates-once',
    ways: ({ parameters }) =>
      withoutProtocolDuplicates(parameters).length < parameters.length ? [USUAL, 'protocol'] : [USUAL],
    message:
      'A parameter was sent twice with the same value, and the client signed it once. Sign it as often as it is sent, or send it once.',
  },
  {
    code: 'query-unsigned',
    message: "The client left the query's parameters out of the signature. Sign them with the others.",
  },
  {
    code: 'form-unsigned',
    message: "The client left the form's fields out of the signature. Sign them with the other parameters.",
  },
  {
    code: 'json-signed',
    ways: ({ jsonFields }) => (jsonFields.length > 0 ? [USUAL] : []),
    message:
      "The client signed the fields of a JSON body as parameters. Only a form's fields are signed: leave these out, and send oauth_body_hash to cover the body.",
  },
  {
    code: 'realm-signed',
    ways: ({ realm }) => (realm === undefined ? [] : realm.includes('%') ? [USUAL, 'decoded'] : [USUAL]),
    message: "The client signed the header's realm. Leave it out of the base string.",
  },
  {
    code: 'empty-dropped',
    message: 'The client left out parameters whose value is empty. Sign each of them as "name=".',
  },
  {
    code: 'repeats-dropped',
    ways: () => ['first', 'last'],
    message: (kept) =>
      `A name was sent more than once, and the client signed only its ${kept} value. Sign each value: keep parameters in a list, not in a map.`,
  },
  {
    code: 'repeats-indexed',
    ways: () => [USUAL, 'query'],
    message:
      'The client signed a list as name[0], name[1] and so on, but sent it without those numbers. Sign names exactly as they are sent.',
  },
  {
    code: 'brackets-dropped',
    ways: () => [USUAL, 'in order'],
    message: 'The client sent a list as name[] and signed it as name. Sign names exactly as they are sent.',
  },
  {
    code: 'sorted-as-pairs',
    message:
      'The client sorted whole "name=value" strings, which puts "a1" before "a". Sort by name, and then by value.',
  },
  {
    code: 'unsorted',
    ways: () => [USUAL, 'protocol last'],
    message: 'The client did not sort the parameters. Encode them, then sort by name, and then by value.',
  },
];
