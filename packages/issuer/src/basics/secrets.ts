import { hash, randomBytes } from 'node:crypto';

// Hex survives every client's encoder, a double click and a command line.

/** 256 bits, for tokens, codes and secrets. */
export const randomSecret = (): string => randomBytes(32).toString('hex');

/** 128 bits, for names that must not collide or be guessed. */
export const randomId = (): string => randomBytes(16).toString('hex');

/** What is stored in place of a secret. No slow hash is needed: these are random, and not passwords. */
export const digestOf = (text: string): string => hash('sha256', text, 'base64url');
