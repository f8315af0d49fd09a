// Splits a command into words as a shell would. It runs and expands nothing.
import { utf8Bytes } from '@oauth-warden/core/internal/wire';
import { Unreadable } from './pasted';

// Matches whitespace, a no-break space from a web page, or a line continuation of a POSIX shell or PowerShell.
const SEPARATOR = /[ \t\r\n]|\xc2\xa0|[\\`][ \t]*(?:\r\n?|\n)/y;
const EXPANSION = /`|\$[\w({]/y;
const ANSI_C_ESCAPE = /\\(?:x([\da-fA-F]{1,2})|u([\da-fA-F]{4})|([0-7]{1,3})|(.))/gs;
const ANSI_C_LETTERS = 'nrtfvbe';
const ANSI_C_CHARACTERS = '\n\r\t\f\v\b\x1b';
const UNCLOSED = 'A quote in the command is never closed. It may have been cut short.';

/** Returns the words of the first command in the text. */
export function shellWords(text: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let at = 0;
  while (at < text.length && !endsCommand(text, at, word)) {
    const blanks = lengthAt(SEPARATOR, text, at);
    if (blanks > 0) {
      if (word !== undefined) words.push(word);
      word = undefined;
      at += blanks;
    } else {
      const [piece, end] = readPiece(text, at);
      word = (word ?? '') + piece;
      at = end;
    }
  }
  return word === undefined ? words : [...words, word];
}

function endsCommand(text: string, at: number, word: string | undefined): boolean {
  const character = text.charAt(at);
  // Pasting often loses the backslash between lines, so a line that starts with an option continues the command.
  if (character === '\n') return lengthAt(/\n[ \t]*['"-]/y, text, at) === 0;
  return word === undefined && '|;&>#'.includes(character);
}

/** Reads one character or one quoted string, and returns it with the index after it. */
function readPiece(text: string, at: number): [piece: string, end: number] {
  const character = text.charAt(at);
  if (character === '\\') return [text.charAt(at + 1), at + 2];
  if (character === "'") {
    const end = text.indexOf("'", at + 1);
    if (end < 0) throw new Unreadable(UNCLOSED);
    return [text.slice(at + 1, end), end + 1];
  }
  if (character === '"') {
    const end = closingQuote(text, at + 1, '"');
    return [text.slice(at + 1, end).replace(/\\(?:\r?\n|(["\\$`]))/g, '$1'), end + 1];
  }
  if (text.startsWith("$'", at)) {
    const end = closingQuote(text, at + 2, "'");
    return [unescapeAnsiC(text.slice(at + 2, end)), end + 1];
  }
  refuseExpansion(text, at);
  return [character, at + 1];
}

function closingQuote(text: string, start: number, quote: string): number {
  for (let at = start; at < text.length; at += text[at] === '\\' ? 2 : 1) {
    if (text[at] === quote) return at;
    if (quote === '"') refuseExpansion(text, at);
  }
  throw new Unreadable(UNCLOSED);
}

/** Decodes the escapes of `$'...'`, which browsers use for a body that has a quote or a line break. */
export function unescapeAnsiC(text: string): string {
  return text.replace(ANSI_C_ESCAPE, (_, hex?: string, unicode?: string, octal?: string, other?: string) => {
    if (hex) return String.fromCharCode(parseInt(hex, 16));
    if (unicode) return utf8Bytes(String.fromCharCode(parseInt(unicode, 16)));
    if (octal) return String.fromCharCode(parseInt(octal, 8) & 0xff);
    return ANSI_C_CHARACTERS[ANSI_C_LETTERS.indexOf(other ?? '')] ?? other ?? '';
  });
}

function refuseExpansion(text: string, at: number): void {
  if (lengthAt(EXPANSION, text, at) > 0)
    throw new Unreadable('The command holds a shell variable or a subcommand. Put its value in its place.');
}

function lengthAt(sticky: RegExp, text: string, at: number): number {
  sticky.lastIndex = at;
  return sticky.exec(text)?.[0].length ?? 0;
}

/** Whether a command is for cmd.exe, as browsers on Windows offer to copy it. */
export function isForCmd(text: string): boolean {
  return /^[^\n']*(?: \^"| \^\r?\n)/.test(text);
}

/** Splits a cmd.exe command into words. cmd.exe removes the carets, then the program splits at unquoted spaces. */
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
  if (isQuoted) throw new Unreadable(UNCLOSED);
  return word === undefined ? words : [...words, word];
}
