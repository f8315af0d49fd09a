import { unclosed } from './shell-words';

/** Whether a command is for cmd.exe, as browsers on Windows offer to copy it. */
export function isForCmd(text: string): boolean {
  return /^[^\n']*(?: \^"| \^\r?\n)/.test(text);
}

/** Its words: cmd.exe takes the carets off, and then the program splits at spaces outside double quotes. */
export function cmdWords(text: string): string[] {
  const line = text.replaceAll('\r\n', '\n').replace(/\^\n(\n?)|\^(.)/g, '$1$2');
  const words: string[] = [];
  let word: string | undefined;
  let isQuoted = false;
  for (let at = 0; at < line.length && (isQuoted || line[at] !== '\n'); at++) {
    const character = line.charAt(at);
    if (!isQuoted && ' \t'.includes(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    word ??= '';
    if (character === '\\' && /["\\]/.test(line.charAt(at + 1))) word += line.charAt(++at);
    else if (character === '"') isQuoted = !isQuoted;
    else word += character;
  }
  if (isQuoted) throw unclosed();
  return word === undefined ? words : [...words, word];
}
