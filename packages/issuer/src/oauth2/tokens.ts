import { randomSecret } from '../basics/secrets';
import { newAccessToken } from '../grants/access-tokens';
import type { GrantStep } from '../grants/grants';
import type { Fields } from '../http/reply';
import type { StoredGrant } from '../store/records';
import type { Keeping } from '../store/settings';

export interface IssuedBearerToken {
  token: string;
  /** In milliseconds. */
  expiresAt: number;
}

type Minted = IssuedBearerToken & { digest: string };

interface Terms {
  /** Of the access token. A refresh token always has the grant's (RFC 6749 section 6). */
  scopes: string[];
  accessTokenSeconds: number;
  /** Left out, there is no refresh token. */
  refreshTokenSeconds?: number;
  /** Left out, it is random. */
  refreshToken?: string;
}

interface Prepared {
  issued: IssuedBearerToken;
  /** RFC 6749 section 5.1. */
  fields: Fields;
  step: GrantStep;
}

/** Stores tokens for a grant. Hand them out only once it has taken `step`. */
export async function prepareTokens(
  { records, now }: Keeping,
  grant: StoredGrant,
  terms: Terms,
): Promise<Prepared> {
  const issuedAt = now();
  const mint = async (
    table: typeof records.bearerToken,
    token: string,
    scopes: string[],
    seconds: number,
  ): Promise<Minted> => {
    const slot = table(token);
    const expiresAt = issuedAt + seconds * 1000;
    await slot.create({ grantId: grant.id, scopes, issuedAt, keepUntil: expiresAt });
    return { token, expiresAt, digest: slot.digest };
  };
  const { scopes, accessTokenSeconds, refreshTokenSeconds, refreshToken = randomSecret() } = terms;
  const { token, expiresAt } = await mint(
    records.bearerToken,
    newAccessToken(grant),
    scopes,
    accessTokenSeconds,
  );
  const refresh =
    refreshTokenSeconds === undefined
      ? undefined
      : await mint(records.refreshToken, refreshToken, grant.scopes, refreshTokenSeconds);
  return {
    issued: { token, expiresAt },
    fields: {
      access_token: token,
      token_type: 'Bearer',
      expires_in: accessTokenSeconds,
      refresh_token: refresh?.token,
      scope: scopeText(scopes),
    },
    step: { current: refresh?.digest, keepUntil: Math.max(expiresAt, refresh?.expiresAt ?? 0) },
  };
}

/** The grammar has no empty scope, so then it is left out. */
export const scopeText = (scopes: readonly string[]): string | undefined => scopes.join(' ') || undefined;
