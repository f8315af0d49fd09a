import { createCipheriv, createDecipheriv, hash, hkdfSync, randomBytes } from 'node:crypto';
import { invalid, parseTexts } from '@oauth-warden/core/internal/checks';

// Secrets are hex, which survives every client's encoder, a double-click selection and a command line.

/** 256 bits, for tokens, codes and secrets. */
export const randomSecret = (): string => randomBytes(32).toString('hex');

/** 128 bits, for names that must not collide or be guessed. */
export const randomId = (): string => randomBytes(16).toString('hex');

/** What is stored in place of a secret. No slow hash is needed: these are random, and not passwords. */
export const digestOf = (text: string): string => hash('sha256', text, 'base64url');

/** An OAuth 1 secret. `sealed` is the base64url of AES-256-GCM's nonce, ciphertext and tag. */
export type StoredSecret = { plain: string } | { sealed: string };

/** `place` is the key of the record. It is authenticated, so a secret cannot be copied to another record. */
export interface Sealer {
  seal(secret: string, place: string): StoredSecret;
  open(stored: StoredSecret, place: string): string;
}

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const LEAST_KEY_LENGTH = 32;
const EXAMPLE = 'what `openssl rand -base64 32` prints';

export function parseSealer(options: { encryptionKey?: unknown }): Sealer {
  // This tests with `in`, so that an unset environment variable is an error and cannot turn encryption off.
  const keys =
    'encryptionKey' in options
      ? parseTexts('encryptionKey', options.encryptionKey, EXAMPLE).map(deriveKey)
      : [];
  const [newest] = keys;
  return {
    seal: (secret, place) => (newest ? { sealed: encrypt(newest, secret, place) } : { plain: secret }),
    open(stored, place) {
      if ('plain' in stored) return stored.plain;
      for (const key of keys) {
        const secret = decrypt(key, Buffer.from(stored.sealed, 'base64url'), place);
        if (secret !== undefined) return secret;
      }
      return invalid(`no encryptionKey opens the secret in ${place}. Keep earlier keys: [newKey, oldKey].`);
    },
  };
}

function deriveKey(text: string): Buffer {
  if (text.length < LEAST_KEY_LENGTH) {
    invalid(`encryptionKey is shorter than ${LEAST_KEY_LENGTH} characters. Pass ${EXAMPLE}.`);
  }
  return Buffer.from(hkdfSync('sha256', text, '', 'oauth-warden issuer secrets v1', 32));
}

function encrypt(key: Buffer, secret: string, place: string): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(Buffer.from(place));
  const ciphertext = Buffer.concat([cipher.update(secret), cipher.final()]);
  return Buffer.concat([nonce, ciphertext, cipher.getAuthTag()]).toString('base64url');
}

function decrypt(key: Buffer, sealed: Buffer, place: string): string | undefined {
  try {
    const decipher = createDecipheriv(CIPHER, key, sealed.subarray(0, NONCE_BYTES), {
      authTagLength: TAG_BYTES,
    })
      .setAAD(Buffer.from(place))
      .setAuthTag(sealed.subarray(-TAG_BYTES));
    const ciphertext = sealed.subarray(NONCE_BYTES, -TAG_BYTES);
    return Buffer.concat([decipher.update(ciphertext), decipher.final()]).toString();
  } catch {
    // Another key may fit.
    return undefined;
  }
}
