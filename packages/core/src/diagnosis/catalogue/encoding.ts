import { USUAL } from '../redo/codes';
import { ENCODER_WAYS } from '../redo/encoding';
import type { Mistake } from './mistake';

export const ENCODING_MISTAKES: readonly Mistake[] = [
  {
    code: 'plus-kept',
    message:
      'The client signed a "+" in the query as a plus, but there it stands for a space. Send a space as %20 and a plus as %2B.',
  },
  {
    code: 'space-as-plus',
    ways: () => [USUAL, 'parameters'],
    message:
      'The client encoded a space as "+" in the base string, as a form encoder does. Encode it as %20.',
  },
  {
    code: 'sub-delims-unencoded',
    ways: () => ENCODER_WAYS,
    message:
      "The client left ! * ' ( ) unencoded, as encodeURIComponent does. Encode all but letters, digits and - . _ ~",
  },
  {
    code: 'tilde-encoded',
    ways: () => ENCODER_WAYS,
    message: 'The client encoded "~" as %7E. Leave it as it is.',
  },
  {
    code: 'lowercase-hex',
    ways: () => ENCODER_WAYS,
    message: 'The client wrote escapes in lower case, such as %2f. Write them in upper case: %2F.',
  },
  {
    code: 'latin1',
    ways: () => [USUAL, 'sent'],
    message: (way) =>
      way === USUAL
        ? 'The client signed text as ISO 8859-1 and sent it as UTF-8. Use UTF-8 for both.'
        : 'The client took the bytes that it sent for ISO 8859-1, and signed that text as UTF-8. Send UTF-8, and sign those very bytes.',
  },
  {
    code: 'newlines',
    message:
      'The client signed line breaks as LF, and they were sent as CRLF, as a browser does with a form. Turn them into CRLF before signing.',
  },
  {
    code: 'encoded-once',
    message:
      'The client joined names and values without encoding them first. Encode each one, join them, and encode the whole again.',
  },
  {
    code: 'encoded-twice',
    ways: () => [USUAL, 'names', 'values'],
    message:
      "The client took the query's parameters as they stand in the URL, escapes and all. Decode names and values before signing them.",
  },
];
