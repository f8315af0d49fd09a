import {
  checkAlgorithm,
  findSigner,
  shown,
  type Decoded,
  type JwtSettings,
  type KeySource,
} from '@oauth-warden/core/internal/token-checks';
import type { TokenCause } from './explanation';
import { refusalOf, wordsOf } from './refusal';

/** Why none of the source's keys vouches for the token, if none does. */
export async function keyCause(
  token: Decoded,
  source: KeySource,
  settings: JwtSettings,
  now: number,
): Promise<TokenCause | undefined> {
  const unaccepted = await refusalOf(() => checkAlgorithm(token, settings));
  if (unaccepted) {
    const message = `${wordsOf(unaccepted)} Have the issuer sign its tokens, such as with RS256 or ES256.`;
    return { code: 'algorithm', message };
  }
  const refusal = await refusalOf(() => findSigner(token, source, now));
  if (!refusal) return undefined;
  if (refusal.status === 503) {
    const message = `${refusal.details.cause?.replace(/\.?$/, '.')} The guard would answer 503. Check the issuer setting and the network, or give the key set.`;
    return { code: 'keys-unavailable', message };
  }

  if (refusal.details.reason === 'signature') {
    const message = `${wordsOf(refusal)} The token was changed or cut short on its way, or another key signed it. Copy it again, and check that the keys are the issuer's.`;
    return { code: 'signature', message };
  }
  if (token.algorithm.startsWith('HS')) {
    const fix = 'It is signed with a shared secret: give that secret, or have the issuer sign with RS256.';
    return { code: 'unknown-key', message: `${refusal.details.cause} ${fix}` };
  }
  const kids = (await source.current(now)).flatMap(({ kid }) => kid ?? []);
  const known = kids.length > 0 ? ` The issuer's keys are ${shown(kids)}.` : '';
  const fix =
    'The token is of another server or environment, or its key was withdrawn, or the key set is out of date. Get a new token and the current keys.';
  return { code: 'unknown-key', message: `${refusal.details.cause}${known} ${fix}` };
}
