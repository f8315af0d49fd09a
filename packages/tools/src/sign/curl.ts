import { toBuffer, utf8Bytes } from '@oauth-warden/core/internal/wire';
import { isPrintable } from '../wording';
import type { SignedRequest } from './request';

const INERT = /^[\w.-]+$/;

/** A command for a POSIX shell. Whatever the values hold, it is printable text that runs only printf and curl. */
export function curlCommand({ url, method, headers, body, target }: SignedRequest): string {
  const bytes = toBuffer(body ?? '');
  const text = bytes.toString();
  const isInline = Buffer.from(text).equals(bytes) && isPrintable(text.replaceAll('\n', ''));

  const first = ['curl'];
  if (method === 'HEAD') first.push('--head');
  else if (method !== (body === undefined ? 'GET' : 'POST')) first.push('-X', word(method));
  // Or curl would expand the brackets and tidy the path, and send what was not signed.
  if (/[[\]{}]/.test(url)) first.push('--globoff');
  if (target.includes('/.')) first.push('--path-as-is');

  const lines = [[...first, word(url)].join(' ')];
  for (const [name, value] of Object.entries(headers)) {
    const isImplied = name === 'host' && url.split('/', 3)[2] === value;
    if (!isImplied) lines.push(`-H ${word(value.trim() === '' ? `${name};` : `${name}: ${value}`)}`);
  }
  if (body === undefined) return lines.join(' \\\n  ');
  // Or curl would call the body a form.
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
