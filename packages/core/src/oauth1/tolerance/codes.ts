/** Mistakes that leave no name and no value unsigned. */
export const TOLERABLE = [
  'duplicates-once',
  'sorted-as-pairs',
  'default-port-signed',
  'sub-delims-unencoded',
  'tilde-encoded',
  'lowercase-hex',
  'secret-unencoded',
  'ampersand-missing',
] as const;

export type TolerableMistake = (typeof TOLERABLE)[number];

export type MistakeCode =
  | TolerableMistake
  | 'scheme'
  | 'host'
  | 'path-prefix'
  | 'port-dropped'
  | 'trailing-slash'
  | 'path-decoded'
  | 'method'
  | 'query-unsigned'
  | 'query-in-uri'
  | 'form-unsigned'
  | 'json-signed'
  | 'realm-signed'
  | 'empty-dropped'
  | 'repeats-dropped'
  | 'repeats-indexed'
  | 'plus-kept'
  | 'space-as-plus'
  | 'latin1'
  | 'newlines'
  | 'encoded-once'
  | 'encoded-twice'
  | 'unsorted'
  | 'token-secret-missing'
  | 'secret-whitespace'
  | 'hash'
  | 'hex-digest'
  | 'signature-encoded-twice';

/** The way of a mistake that has only one, and the only way that `tolerate` takes. */
export const USUAL = 'usual';

/** The mistakes that a signer made, each with the way in which it made it. With none, it follows RFC 5849. */
export type Made = Readonly<Partial<Record<MistakeCode, string>>>;
