import { isUtf8 } from 'node:buffer';
import { readCurl } from './curl';
import { decodePasted } from './decode';
import { readHar } from './har';
import { readHttp, REQUEST_LINE } from './http';
import { Unreadable, type Pasted } from './pasted';
import { unescapeAnsiC } from './shell-words';
import { trim } from './text';
import { readUrl } from './url';

const MOST_TEXT_BYTES = 4 * 1024 * 1024;
const HAR = /^(?:\{[ \t\r\n]*["}]|\[[ \t\r\n]*[{\]])/;
const CURL = /(?:^[ \t\xc2\xa0]*|[$%>|#] +)(curl(?:\.exe)?)[ \t]/;
const BARE_URL = /^[ \t]*["'<]?https?:\/\//i;
// A request that a log printed as one string, with its line ends as escapes.
const ESCAPED = / HTTP\/1\.[01]\\r\\n/;

/**
 * Reads a request as people have it: raw HTTP, a curl command, a HAR file or a URL. It is pure, takes linear time,
 * and throws only `Unreadable`. The other arguments pick among the requests of a HAR file.
 */
export function readPasted(input: string | Uint8Array, entry?: number, prefersToken = false): Pasted {
  const bytes = decodePasted(input);
  const content = trim(bytes);
  if (content === '') throw new Unreadable('The input is empty.');
  const unfenced = content.startsWith('```') ? trim(content.replace(/^```\w*|```$/g, '')) : content;
  if (HAR.test(unfenced)) return readHar(unfenced, entry, prefersToken);
  if (bytes.length > MOST_TEXT_BYTES)
    throw new Unreadable('The input is larger than 4 MiB and is no HAR file. Keep only the request.');

  const pasted = readText(bytes);
  if (!isUtf8(Buffer.from(bytes, 'latin1')))
    pasted.remarks.push(
      'The input is not UTF-8, and its bytes were taken as they are. If an editor saved it in another encoding, save it as UTF-8.',
    );
  return pasted;
}

function readText(bytes: string): Pasted {
  // The CR of each CRLF stays, since it may be part of a body.
  const lines = bytes.split(trim(bytes).includes('\n') ? '\n' : /\r\n?|\n/);
  const start = lines.findIndex((line) => CURL.test(line) || REQUEST_LINE.test(line));
  const first = lines[start];
  if (first === undefined) return readBareUrl(lines);

  const curl = CURL.exec(first);
  if (curl) return readCurl(lines.slice(start).join('\n').slice(first.indexOf('curl', curl.index)));
  if (!ESCAPED.test(first)) return readHttp(lines.slice(start), start + 1);
  return readHttp(unescapeAnsiC(trim(first).replace(/["']$/, '')).split('\n'), start + 1);
}

function readBareUrl(lines: readonly string[]): Pasted {
  const start = lines.findIndex((line) => BARE_URL.test(line));
  if (start >= 0)
    return readUrl(
      lines
        .slice(start)
        .filter((line) => !line.startsWith('```'))
        .join('\n'),
    );
  throw new Unreadable(
    lines.some((line) => line.includes('oauth_'))
      ? 'The input has OAuth parameters, but no method and URL. Start it with a line such as "GET https://api.example.com/photos".'
      : 'The input is not raw HTTP, a curl command, a HAR file, a URL or a JWT.',
  );
}
