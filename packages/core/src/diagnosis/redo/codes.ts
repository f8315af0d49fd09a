import type { TolerableMistake } from '../../oauth1/tolerance/codes';

export type MistakeCode =
  | TolerableMistake
  | 'scheme'
  | 'host'
  | 'path-prefix'
  | 'port-dropped'
  | 'path-decoded'
  | 'method'
  | 'query-unsigned'
  | 'query-in-uri'
  | 'form-unsigned'
  | 'json-signed'
  | 'realm-signed'
  | 'empty-dropped'
  | 'repeats-dropped'
  | 'space-as-plus'
  | 'newlines'
  | 'unsorted'
  | 'token-secret-missing'
  | 'secret-whitespace'
  | 'hash'
  | 'hex-digest'
  | 'signature-encoded-twice';

/** The way of a mistake that has only one. */
export const USUAL = 'usual';

/** The mistakes that a signer made, each with the way in which it made it. With none, it follows RFC 5849. */
export type Made = Readonly<Partial<Record<MistakeCode, string>>>;
