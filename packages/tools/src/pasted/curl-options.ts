import { Unreadable } from './pasted';

export interface CurlArguments {
  /** By their long names, in order. A flag has an empty value. */
  options: { name: string; value: string }[];
  urls: string[];
}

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
export function readCurlArguments(words: readonly string[]): CurlArguments {
  const result: CurlArguments = { options: [], urls: [] };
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
