import { isUtf8 } from 'node:buffer';
import { utf8Bytes } from '@oauth-warden/core/internal/wire';
import { parseCurl } from './curl';
import { parseHar } from './har';
import { parseHttp, REQUEST_LINE } from './http';
import { parseUrl, trim, trimmedLines, Unreadable, type Pasted } from './pasted';
import { unescapeAnsiC } from './shell-words';

const MOST_TEXT_BYTES = 4 * 1024 * 1024;
const HAR = /^(?:\{[ \t\r\n]*["}]|\[[ \t\r\n]*[{\]])/;
const CURL = /(?:^[ \t\xc2\xa0]*|[$%>|#] +)(curl(?:\.exe)?)[ \t]/;
const BARE_URL = /^[ \t]*["'<]?https?:\/\//i;
// Matches a request that a log printed as one string, with escaped line breaks.
const ESCAPED = / HTTP\/1\.[01]\\r\\n/;

/**
 * Parses raw HTTP, a curl command, a HAR file or a URL. It has no side effects, takes linear time, and throws only
 * `Unreadable`. `entry` and `prefersToken` select a request in a HAR file.
 */
export function parsePasted(input: string | Uint8Array, entry?: number, prefersToken = false): Pasted {
  const bytes = decodePasted(input);
  const content = trim(bytes);
  if (content === '') throw new Unreadable('The input is empty.');
  const unfenced = content.startsWith('```') ? trim(content.replace(/^```\w*|```$/g, '')) : content;
  if (HAR.test(unfenced)) return parseHar(unfenced, entry, prefersToken);
  if (bytes.length > MOST_TEXT_BYTES)
    throw new Unreadable('The input is larger than 4 MiB and is not a HAR file. Keep only the request.');

  const pasted = parseText(bytes);
  if (!isUtf8(Buffer.from(bytes, 'latin1')))
    pasted.remarks.push(
      'The input is not UTF-8, and its bytes were taken as they are. If an editor saved it in another encoding, save it as UTF-8.',
    );
  return pasted;
}

function parseText(bytes: string): Pasted {
  // The CR of each CRLF stays, since it may be part of a body.
  const lines = bytes.split(trim(bytes).includes('\n') ? '\n' : /\r\n?|\n/);
  const start = lines.findIndex((line) => CURL.test(line) || REQUEST_LINE.test(line));
  const first = lines[start];
  if (first === undefined) return parseBareUrl(lines);

  const curl = CURL.exec(first);
  if (curl) return parseCurl(lines.slice(start).join('\n').slice(first.indexOf('curl', curl.index)));
  if (!ESCAPED.test(first)) return parseHttp(lines.slice(start), start + 1);
  return parseHttp(unescapeAnsiC(trim(first).replace(/["']$/, '')).split('\n'), start + 1);
}

function parseBareUrl(lines: readonly string[]): Pasted {
  const start = lines.findIndex((line) => BARE_URL.test(line));
  const isText = (line: string): boolean => !line.startsWith('```');
  if (start >= 0) return parseUrl(lines.slice(start).filter(isText).join('\n'));
  throw new Unreadable(
    lines.some((line) => line.includes('oauth_'))
      ? 'The input has OAuth parameters, but no method and URL. Start it with a line such as "GET https://api.example.com/photos".'
      : 'The input is not raw HTTP, a curl command, a HAR file, a URL or a JWT.',
  );
}

const MOST_BYTES = 64 * 1024 * 1024;
const UTF8_BOM = '\xef\xbb\xbf';

/** Returns a byte string without a BOM. Only UTF-16 is converted, to UTF-8, because a body's exact bytes matter. */
function decodePasted(input: string | Uint8Array): string {
  if (input.length > MOST_BYTES)
    throw new Unreadable('The input is larger than 64 MiB. Keep only the request.');
  const bytes = typeof input === 'string' ? utf8Bytes(input) : fromFile(Buffer.from(input));
  return bytes.startsWith(UTF8_BOM) ? bytes.slice(UTF8_BOM.length) : bytes;
}

function fromFile(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(?:fffe0000|0000feff|..000000|000000..)$/.test(start))
    throw new Unreadable('The input is UTF-32, or is not text. Save it as UTF-8.');
  if (/^(?:1f8b|504b0304)/.test(start)) throw new Unreadable('The input is compressed. Unpack it first.');

  const isLittleEndian = /^(?:fffe|..00..00)/.test(start);
  const isBigEndian = /^(?:feff|00..00..)/.test(start);
  if (!isLittleEndian && !isBigEndian) return bytes.toString('latin1');
  if (bytes.length % 2 === 1) throw new Unreadable('The input is UTF-16 and is cut short. Copy it again.');
  return utf8Bytes((isBigEndian ? bytes.swap16() : bytes).toString('utf16le'));
}

const MOST_TOKEN_BYTES = 256 * 1024;
const LABEL = /^(?:authorization[ \t]*:[ \t]*)?(?:(?:bearer|dpop)[ \t\r\n]+)?/i;
// A JWT starts with the base64url of `{"`, or of `{` and whitespace, and has at least one dot.
const JWT = /^(?:eyJ|eyA|ew[o0k])[\w=-]*(?:\.[\w=-]*)+$/;

// A JWS or a JWE among other text. The first group is set if its label says that it is the access token.
const JWT_IN_TEXT =
  /(?:(bearer(?: |%20)|access_?token[^\w-]{1,6})|(?<![\w-]))(eyJ[\w-]+={0,2}(?:\.[\w-]*={0,2}){2}(?:(?:\.[\w-]+){2})?)/gi;

/** Finds a JWT that is not part of a request: alone, wrapped over lines, or in text such as `token=…` or JSON. */
export function parseBareToken(input: string | Uint8Array): string | undefined {
  if (input.length > MOST_TOKEN_BYTES) return undefined;
  const whole = trim(trim(decodePasted(input)).replace(/^```(?:\w*\r?\n)?|```$/g, ''));
  const text = accessTokenIn(whole) ?? whole;
  const token = trimmedLines(unquoted(unquoted(text).replace(LABEL, ''))).join('');
  if (JWT.test(token)) return token;

  // A request is read whole, because its DPoP proof, its OAuth 1 signature and the token's place matter.
  const isRequest = HAR.test(text)
    ? text.includes('"entries"')
    : trimmedLines(text).some((line) => [CURL, REQUEST_LINE, BARE_URL].some((start) => start.test(line)));
  if (isRequest || text.includes('oauth_signature')) return undefined;
  const found = [...text.matchAll(JWT_IN_TEXT)].filter((match) => match[2]?.startsWith('eyJ'));
  const labelled = found.filter(([, label]) => label);
  const [only, other] = new Set((labelled.length > 0 ? labelled : found).map((match) => match[2]));
  if (other) throw new Unreadable('The input holds several tokens. Keep one.');
  // A doubled scheme is the fault to explain, so it stays in the token.
  return only && /bearer +bearer /i.test(text) ? `Bearer ${only}` : only;
}

function unquoted(text: string): string {
  return /^["'`]/.test(text) && text.endsWith(text.charAt(0)) ? text.slice(1, -1) : text;
}

function accessTokenIn(text: string): string | undefined {
  try {
    const token = (JSON.parse(text) as { access_token?: unknown }).access_token;
    return typeof token === 'string' ? token : undefined;
  } catch {
    // The text is not a token response. If it is broken JSON, the HAR parser reports that.
    return undefined;
  }
}
