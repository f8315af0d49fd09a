// Keys and certificates as people save and paste them.

export interface PemBlock {
  label: string;
  body: string;
}

/**
 * A key's text is ASCII, so dropping all else undoes UTF-16 and byte-order marks, even in a file that was read as
 * UTF-8. Markdown's fences go too.
 */
export function plainText(given: string | Buffer): string {
  return (typeof given === 'string' ? given : given.toString('latin1'))
    .replaceAll('\xa0', ' ')
    .replace(/[^\t\n\r\x20-\x7e]/g, '')
    .replace(/^```\w*/gm, '')
    .trim();
}

export function pemBlocks(text: string): PemBlock[] {
  const blocks = text.matchAll(/-----BEGIN ([A-Z\d ]+)-----([^-]*)-----END/g);
  return Array.from(blocks, ([, label = '', body = '']) => ({ label, body }));
}

export function base64Bytes(text: string): Buffer {
  // Environment files and JSON often hold line breaks as \n.
  return Buffer.from(text.replace(/(?<!\\)\\+[nr]|[\s"']/g, ''), 'base64');
}

/** Whether bytes begin as each key and certificate in DER does: with a sequence that fills them. */
export function isDer(bytes: Buffer): boolean {
  const [tag, length = 0] = bytes;
  return tag === 0x30 && (length > 0x80 || length === bytes.length - 2);
}

/** The DER of the first PEM block, or of bare base64. */
export function firstDer(given: string | Buffer): Buffer {
  if (typeof given !== 'string' && isDer(given)) return given;
  const text = plainText(given);
  return base64Bytes(pemBlocks(text)[0]?.body ?? text);
}

const UNREADABLE: readonly (readonly [RegExp, string])[] = [
  [
    /ENCRYPTED/,
    'an encrypted key. Decrypt it first, with createPrivateKey({ key, passphrase }) or openssl pkey',
  ],
  [/^(?:ssh|ecdsa)-|BEGIN (?:OPENSSH|SSH2)|^PuTTY/, 'an SSH key. Convert it first, with ssh-keygen -m PKCS8'],
  [/CERTIFICATE REQUEST/, 'a certificate request'],
  [/BEGIN PKCS7/, 'a PKCS #7 bundle. Take the certificate out first, with openssl pkcs7 -print_certs'],
  [/BEGIN PGP/, 'a PGP key'],
  [/BEGIN .*(?:KEY|CERTIFICATE)/, 'PEM that is damaged or cut short'],
  [/^https?:\/\//, 'a URL'],
  [/^(?:[.~]*[/\\]|[A-Z]:\\|file:).{1,250}$|^.{1,250}\.[a-z\d]{2,4}$/i, "a file's name. Read the file first"],
  [/^$/, 'empty'],
];

/** Says what a text is that holds no key, and never repeats it. */
export function whatTextIs(text: string): string {
  return UNREADABLE.find(([pattern]) => pattern.test(text))?.[1] ?? 'text that holds no key';
}
