import { types } from 'node:util';

const TRUE = /^(?:1|t|true|y|yes|on)$/i;
const FALSE = /^(?:|0|f|false|n|no|off)$/i;

/** A boolean as databases and their clients spell it. Nothing for a value that is none. */
export function readFlag(value: unknown): boolean | undefined {
  if (typeof value === 'boolean') return value;
  if (typeof value === 'number' || typeof value === 'bigint') return Boolean(value);
  // MySQL's BIT(1), as bytes or as text.
  const text = types.isUint8Array(value) && value.length <= 5 ? String.fromCharCode(...value) : value;
  if (typeof text !== 'string') return undefined;
  if (text === '\x01' || TRUE.test(text.trim())) return true;
  return text === '\0' || FALSE.test(text.trim()) ? false : undefined;
}
