import type { Explanation } from '../explain/findings';
import type { TokenExplanation } from '../token/causes';
import { claimRows } from '../token/pasted';
import { printable } from '../wording';

const WIDTH = 100;
const CONTEXT = 36;
const COLOURS = { bold: 1, red: 31, green: 32, yellow: 33 };

/** Formats an explanation for the terminal. All text from the request goes through `printable`. */
export function report(
  { valid, summary, causes, difference, notes, baseString }: Explanation,
  hasColour: boolean,
): string {
  const { paint, section, note } = styleOf(hasColour);
  const sections = [
    paint(valid ? 'green' : 'red', wrap(summary, '')),
    ...causes.map(({ code, side, message }) => section(`${code} (${side})`, message)),
  ];
  if (difference) {
    const { index, clientBaseString, message } = difference;
    const start = Math.max(0, index - CONTEXT);
    const before = `${start > 0 ? '...' : ''}${baseString.slice(start, index)}`;
    const after = (text: string): string =>
      printable(text.slice(index, index + CONTEXT)) + (text.length > index + CONTEXT ? '...' : '');
    sections.push(
      [
        section('First difference', message),
        `  right:  ${before}${paint('green', after(baseString))}`,
        `  client: ${before}${paint('red', after(clientBaseString))}`,
        `          ${' '.repeat(before.length)}^`,
      ].join('\n'),
    );
  }
  if (baseString !== '') sections.push(section('Base string', baseString));
  return [...sections, ...notes.map(note)].join('\n\n');
}

export function tokenReport(
  { valid, summary, causes, claims, notes }: TokenExplanation,
  hasColour: boolean,
): string {
  const { paint, section, note } = styleOf(hasColour);
  const lines = claims && claimRows(claims).map(({ name, value }) => printable(`  ${name}: ${value}`));
  return [
    paint(valid ? 'green' : 'red', summary),
    ...causes.map(({ code, message }) => section(code, message)),
    ...(lines ? [[paint('bold', 'Claims'), ...lines].join('\n')] : []),
    ...notes.map(note),
  ].join('\n\n');
}

interface Style {
  paint: (colour: keyof typeof COLOURS, text: string) => string;
  section: (title: string, text: string) => string;
  note: (note: { message: string }) => string;
}

function styleOf(hasColour: boolean): Style {
  const paint: Style['paint'] = (colour, text) =>
    hasColour ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
  return {
    paint,
    section: (title, text) => `${paint('bold', title)}\n${wrap(text, '  ')}`,
    note: ({ message }) => paint('yellow', wrap(`Note: ${message}`, '')),
  };
}

/** Wraps lines only between words, so that a base string can be copied. */
function wrap(text: string, indent: string): string {
  const lines: string[] = [];
  for (const word of printable(text).split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < WIDTH) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(indent + word);
  }
  return lines.join('\n');
}

/** Returns ASCII-only JSON, which is safe to print on a terminal. */
export function asJson(value: unknown): string {
  return JSON.stringify(value, undefined, 2).replace(
    /[\x7f-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
