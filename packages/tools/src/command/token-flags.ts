import type { JwtAllowance } from '@oauth-warden/core';
import { offerOfAllowance, shown, type Decoded } from '@oauth-warden/core/internal/token-checks';
import type { TokenOptions } from '../token/explain-token';
import { readGivenFile, type Flags } from './flags';
import { UsageError } from './usage';

export const TOKEN_FLAGS = ['issuer', 'audience', 'client-id', 'jwks', 'jwt-secret', 'tolerate'] as const;

type TokenFlags = Flags<(typeof TOKEN_FLAGS)[number] | 'public-key'>;

export async function readTokenOptions(flags: TokenFlags): Promise<TokenOptions> {
  return {
    issuer: flags.all('issuer'),
    audience: flags.all('audience'),
    clientIds: flags.all('client-id'),
    // `jwt()` names the codes where one is wrong.
    tolerate: flags.all('tolerate').flatMap((codes) => codes.split(',')) as JwtAllowance[],
    ...(await readKeys(flags)),
  };
}

async function readKeys(flags: TokenFlags): Promise<Partial<TokenOptions>> {
  const given = (['jwks', 'public-key', 'jwt-secret'] as const).filter((name) => flags.all(name).length > 0);
  if (given.length > 1) throw new UsageError(`Give only one of --${given.join(' and --')}.`);
  // Only the flag counts: OAUTH_PUBLIC_KEY is an OAuth 1 consumer's.
  if (given[0] === 'public-key') return { publicKey: await flags.key('public-key') };
  const jwks = flags.one('jwks');
  if (jwks === undefined) return { secret: flags.one('jwt-secret') };
  return /^https?:\/\//i.test(jwks)
    ? { jwksUri: jwks }
    : { jwks: await readGivenFile(jwks, 'the file of --jwks') };
}

/** The token's own word is never taken for the setting: its keys would be fetched from a stranger's address. */
export function askForIssuer({ claims: { iss, aud } }: Decoded): never {
  const offer = iss == null ? ` ${offerOfAllowance('no-issuer')} Here that is --tolerate no-issuer.` : '';
  throw new UsageError(
    `Give --issuer and --audience as your app has them. The token's iss is ${shown(iss)}, and its aud is ${shown(aud)}.${offer}`,
  );
}
