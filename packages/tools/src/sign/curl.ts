import { toBuffer, utf8Bytes } from '@oauth-warden/core/internal/wire';
import { isPrintable } from '../wording';
import type { SignedRequest } from './request';

const INERT = /^[\w.-]+$/;

/** Returns a command for a POSIX shell. For any input, it is printable text that runs only printf and curl. */
export function curlCommand({ url, method, headers, body, target }: SignedRequest): string {
  const bytes = toBuffer(body ?? '');
  const text = bytes.toString();
  const isInline = Buffer.from(text).equals(bytes) && isPrintable(text.replaceAll('\n', ''));

  const first = ['curl'];
  if (method === 'HEAD') first.push('--head');
  else if (method !== (body === undefined ? 'GET' : 'POST')) first.push('-X', word(method));
  // Without these flags, curl expands brackets and normalizes the path, and so sends a URL that was not signed.
  if (/[[\]{}]/.test(url)) first.push('--globoff');
  if (target.includes('/.')) first.push('--path-as-is');

  const lines = [[...first, word(url)].join(' ')];
  for (const [name, value] of Object.entries(headers)) {
    const isImplied = name === 'host' && url.split('/', 3)[2] === value;
    if (!isImplied) lines.push(`-H ${word(value.trim() === '' ? `${name};` : `${name}: ${value}`)}`);
  }
  if (body === undefined) return lines.join(' \\\n  ');
  // Without an empty Content-Type, curl labels the body as a form.
  if (!('content-type' in headers)) lines.push("-H 'content-type:'");
  lines.push(isInline ? `--data-raw ${singleQuoted(text)}` : '--data-binary @-');
  return (isInline ? '' : `${printf(bytes.toString('latin1'))} | `) + lines.join(' \\\n  ');
}

function word(text: string): string {
  if (INERT.test(text)) return text;
  return isPrintable(text) ? singleQuoted(text) : `"$(${printf(utf8Bytes(text))})"`;
}

function singleQuoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function printf(bytes: string): string {
  const octal = (byte: string): string => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `printf '${bytes.replace(/[^\w .,:=&/{}]/g, octal)}'`;
}
