import { USUAL } from '../redo/codes';
import type { Mistake, Scene } from './mistake';

/** Mistakes that leave the base string as it is. */
export const SIGNING_MISTAKES: readonly Mistake[] = [
  {
    code: 'secret-unencoded',
    ways: withSecrets(USUAL),
    message: 'The client put the secrets into the key as they are. Percent-encode each one first.',
  },
  {
    code: 'ampersand-missing',
    ways: withSecrets(USUAL),
    message: 'The client\'s key lacks the "&" after the consumer secret. Add it even without a token secret.',
  },
  {
    code: 'token-secret-missing',
    ways: withSecrets(USUAL),
    message: 'The client left the token secret out of the key. Put it after the consumer secret and the "&".',
  },
  {
    code: 'secret-whitespace',
    ways: withSecrets('\n', ' ', '\r\n', '\r', 'trimmed'),
    side: (way) => (way === 'trimmed' ? 'deployment' : 'client'),
    message: (way) =>
      `The ${way === 'trimmed' ? 'server' : 'client'}'s copy of the consumer secret has a line break or a space at its end. Trim it where it is read.`,
  },
  {
    code: 'hash',
    ways: ({ claim: { method } }) =>
      method.kind === 'plaintext' ? [] : ['sha1', 'sha256', 'sha512'].filter((way) => way !== method.hash),
    message: (used, { claim }) =>
      `The client named ${claim.method.name} and signed with ${used.toUpperCase()}. Use the hash that oauth_signature_method names.`,
  },
  {
    code: 'hex-digest',
    ways: ({ claim }) => (claim.method.kind === 'plaintext' ? [] : [USUAL]),
    message: "The client turned the digest into hex. Send the base64 of the digest's raw bytes.",
  },
  {
    code: 'signature-encoded-twice',
    ways: ({ claim }) => (claim.signature.includes('%') ? [USUAL] : []),
    message: 'The client percent-encoded the signature twice. Encode it once.',
  },
];

function withSecrets(...ways: string[]): (scene: Scene) => string[] {
  return ({ claim }) => (claim.method.kind === 'rsa' ? [] : ways);
}
