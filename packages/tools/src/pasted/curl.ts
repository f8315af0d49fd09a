import { FORM_TYPE, percentEncodeBytes } from '@oauth-warden/core/internal/wire';
import type { HeaderLine, Pasted } from './pasted';
import { parseHeaderLine, placeOf, toHeaders, Unreadable, URL_START } from './pasted';
import { cmdWords, isForCmd, shellWords } from './shell-words';

// Matches the UTF-8 bytes of a curly quote or a dash at the start of a word.
const TYPOGRAPHIC = /^\xe2\x80[\x93\x94\x98\x99\x9c\x9d]/;
const DATA = /^(?:data|data-raw|data-binary|data-ascii|data-urlencode|json)$/;
const FROM_FILE =
  "The curl command reads from a file or a pipe. Put the content into the command, as in --data-raw '...'.";

/** Returns the request that curl would send for this command. */
export function parseCurl(command: string): Pasted {
  const words = (isForCmd(command) ? cmdWords : shellWords)(command).slice(1);
  const { options, urls } = parseCurlArguments(words);
  if (urls.some((word) => TYPOGRAPHIC.test(word)))
    throw new Unreadable('The command has typographic quotes or dashes. Put plain ones in their place.');
  const valuesOf = (wanted: string): string[] =>
    options.filter(({ name }) => name === wanted).map(({ value }) => value);
  const has = (name: string): boolean => valuesOf(name).length > 0;
  if (has('upload-file') || has('config') || valuesOf('header').some((value) => value.startsWith('@')))
    throw new Unreadable(FROM_FILE);

  const data = options.filter(({ name }) => DATA.test(name)).map(dataOf);
  const isMultipart = has('form') || has('form-string');
  const hasBody = data.length > 0 && !has('get');
  const formType = isMultipart ? 'multipart/form-data' : hasBody ? FORM_TYPE : '';
  const usualType = has('json') ? 'application/json' : formType;
  const headers = toHeaders(headerLinesOf(valuesOf('header'), usualType));

  const place = placeOf(urlAmong([...urls, ...valuesOf('url')]), headers);
  const query = [...valuesOf('url-query').map(urlEncode), ...(has('get') ? data : [])].join('&');
  const target =
    valuesOf('request-target').at(-1) ??
    (query === '' ? place.target : `${place.target}${place.target.includes('?') ? '&' : '?'}${query}`);
  const method =
    valuesOf('request').at(-1) ?? (has('head') ? 'HEAD' : hasBody || isMultipart ? 'POST' : 'GET');
  const body = Buffer.from(hasBody ? data.join(has('json') ? '' : '&') : '', 'latin1');
  return { request: { method, ...place, target, headers, body }, isSchemeKnown: true, remarks: [] };
}

function urlAmong(words: readonly string[]): string {
  const urls = words.filter((word) => URL_START.test(word));
  if (urls.length > 1) throw new Unreadable('The curl command has several URLs. Keep one.');
  // curl uses http for a URL without a scheme.
  const [only = ''] = words;
  const url = urls[0] ?? (words.length === 1 && !only.includes('://') ? `http://${only}` : undefined);
  if (url === undefined) throw new Unreadable('The curl command has no http or https URL.');
  return url;
}

function headerLinesOf(values: readonly string[], usualType: string): HeaderLine[] {
  // In curl, `name;` sends an empty header and `name:` sends none. Neither affects a signature.
  const lines = values.map((value) => parseHeaderLine(value.replace(/^([\w-]+);$/, '$1:')));
  const given = lines.filter((line) => line !== undefined);
  if (given.length < lines.length) throw new Unreadable('A header in the curl command is not "Name: value".');
  if (!given.some(([name]) => name.toLowerCase() === 'content-type')) given.push(['content-type', usualType]);
  return given.filter(([, value]) => value !== '');
}

function dataOf({ name, value }: CurlOption): string {
  if (name === 'data-urlencode') return urlEncode(value);
  if (name !== 'data-raw' && value.startsWith('@')) throw new Unreadable(FROM_FILE);
  return value;
}

function urlEncode(value: string): string {
  const equals = value.indexOf('=');
  if (equals < 0 && value.includes('@')) throw new Unreadable(FROM_FILE);
  return (equals > 0 ? value.slice(0, equals + 1) : '') + percentEncodeBytes(value.slice(equals + 1));
}

/** An option under its long name. A flag has an empty value. */
type CurlOption = { name: string; value: string };

const LONG_NAMES: Record<string, string> = {
  X: 'request',
  H: 'header',
  d: 'data',
  F: 'form',
  T: 'upload-file',
  K: 'config',
  G: 'get',
  I: 'head',
};
const SHORT_WITH_VALUE = 'XHdFTKAbcCDeEmorPQtuUwxyYz';
const LONG_WITH_VALUE = new Set(
  `request header url json form form-string upload-file config data data-raw data-binary data-ascii data-urlencode
  url-query request-target user user-agent referer cookie cookie-jar output dump-header write-out proxy proxy-user
  proxy-header noproxy cert key cacert capath max-time connect-timeout connect-to resolve retry max-redirs range
  oauth2-bearer trace trace-ascii`.split(/\s+/),
);

/** Sorts the words after `curl` into options and URLs. */
function parseCurlArguments(words: readonly string[]): { options: CurlOption[]; urls: string[] } {
  const result = { options: [] as CurlOption[], urls: [] as string[] };
  let at = 0;
  const nextValue = (): string => {
    const value = words[at++];
    if (value === undefined) throw new Unreadable('The last option of the curl command lacks its value.');
    return value;
  };
  while (at < words.length) {
    const word = nextValue();
    if (word.startsWith('--')) {
      const name = word.slice(2);
      result.options.push({ name, value: LONG_WITH_VALUE.has(name) ? nextValue() : '' });
    } else if (word.startsWith('-')) {
      for (let index = 1; index < word.length; index++) {
        const letter = word.charAt(index);
        const hasValue = SHORT_WITH_VALUE.includes(letter);
        const value = hasValue ? word.slice(index + 1) || nextValue() : '';
        result.options.push({ name: LONG_NAMES[letter] ?? letter, value });
        if (hasValue) break;
      }
    } else result.urls.push(word);
  }
  return result;
}
