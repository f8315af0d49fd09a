import { percentDecodeBytes, utf8Bytes } from '../../request/percent';
import type { Method } from '../../oauth1/protocol/methods';
import { fitsKey, fitsRsaKey, type Claim } from '../../oauth1/signature/fits';
import type { Keys } from '../../oauth1/signature/keys';
import type { Made } from './codes';
import { encoderUnder } from './encoding';

const HEX = /^(?:[\da-f]{2})+$/i;

/** Whether a signer with these mistakes gets the claimed signature. The comparing is left to the verifier's own code. */
export function fitsUnder(made: Made, baseString: string, claim: Claim, keys: Keys): boolean {
  const bases = [{ head: '', parameters: Buffer.from(baseString, 'latin1') }];
  const meant = claimUnder(made, claim);
  if (keys.publicKey) return fitsRsaKey(bases, meant, keys.publicKey);
  return keys.secrets.some((secret) => fitsKey(bases, meant, keyUnder(made, secret, keys.tokenSecret)));
}

/** The claim as the signer would have made it, had it named its hash and written its signature rightly. */
function claimUnder(made: Made, claim: Claim): Claim {
  let { signature } = claim;
  if (made['signature-encoded-twice']) signature = percentDecodeBytes(signature, false);
  if (made['hex-digest']) signature = unhex(signature) ?? '';
  const hash = made.hash as Method['hash'] | undefined;
  return { method: hash ? { ...claim.method, hash } : claim.method, signature };
}

/** The plain base64 of a digest that was sent as hex, or as the base64 of hex. */
export function unhex(digest: string): string | undefined {
  const hex = [digest, Buffer.from(digest, 'base64').toString('latin1')].find((each) => HEX.test(each));
  return hex && Buffer.from(hex, 'hex').toString('base64');
}

/** The key (RFC 5849 section 3.4.2). */
function keyUnder(made: Made, consumerSecret: string, tokenSecret: string): string {
  const encoder = encoderUnder(made, 'key');
  const encode = (secret: string): string => (made['secret-unencoded'] ? secret : encoder(utf8Bytes(secret)));
  const whitespace = made['secret-whitespace'] ?? '';
  const first = encode(whitespace === 'trimmed' ? consumerSecret.trimEnd() : consumerSecret + whitespace);
  const second = made['token-secret-missing'] ? '' : encode(tokenSecret);
  return made['ampersand-missing'] && second === '' ? first : `${first}&${second}`;
}
