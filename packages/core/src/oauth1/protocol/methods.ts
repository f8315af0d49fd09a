export type SignatureMethod =
  'HMAC-SHA1' | 'HMAC-SHA256' | 'HMAC-SHA512' | 'RSA-SHA1' | 'RSA-SHA256' | 'RSA-SHA512' | 'PLAINTEXT';

export interface Method {
  name: SignatureMethod;
  kind: 'hmac' | 'rsa' | 'plaintext';
  /** For the signature and for `oauth_body_hash`. */
  hash: 'sha1' | 'sha256' | 'sha512';
}

export const SIGNATURE_METHODS: readonly Method[] = [
  { name: 'HMAC-SHA1', kind: 'hmac', hash: 'sha1' },
  { name: 'HMAC-SHA256', kind: 'hmac', hash: 'sha256' },
  { name: 'HMAC-SHA512', kind: 'hmac', hash: 'sha512' },
  { name: 'RSA-SHA1', kind: 'rsa', hash: 'sha1' },
  { name: 'RSA-SHA256', kind: 'rsa', hash: 'sha256' },
  { name: 'RSA-SHA512', kind: 'rsa', hash: 'sha512' },
  { name: 'PLAINTEXT', kind: 'plaintext', hash: 'sha1' },
];
