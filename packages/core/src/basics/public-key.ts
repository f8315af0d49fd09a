import { createPublicKey, X509Certificate, type KeyObject } from 'node:crypto';
import { LRUCache } from 'lru-cache';

const parsed = new LRUCache<string, KeyObject>({ max: 10_000 });

const READERS: readonly ((der: Buffer) => KeyObject)[] = [
  (der) => createPublicKey({ key: der, format: 'der', type: 'spki' }),
  (der) => new X509Certificate(der).publicKey,
  (der) => createPublicKey({ key: der, format: 'der', type: 'pkcs1' }),
];

/** The bytes of the first PEM block, or of bare base64, however its lines were broken or escaped on the way. */
export function pastedDer(text: string): Buffer {
  const lines = text.replace(/(?<!\\)\\+[nr]/g, '\n');
  const block = /-----BEGIN [A-Z\d ]+-----([^-]*)-----END/.exec(lines)?.[1];
  return Buffer.from((block ?? lines).replace(/[\s"']/g, ''), 'base64');
}

/** Reads a public key or a certificate as people paste them. Parsing costs more than verifying, so keys are kept. */
export function parsePublicKey(text: string): KeyObject | undefined {
  const known = parsed.get(text);
  if (known) return known;
  const der = pastedDer(text);
  for (const read of READERS) {
    try {
      const key = read(der);
      parsed.set(text, key);
      return key;
    } catch {
      // Bare base64 does not say which format it is in.
    }
  }
  return undefined;
}
