import { randomSecret } from '../basics/secrets';
import { newAccessToken } from '../grants/access-tokens';
import type { GrantStep } from '../grants/grants';
import type { Fields } from '../http/reply';
import type { StoredGrant } from '../store/records';
import type { Keeping } from '../store/settings';
import type { OAuth2Settings } from './settings';

export interface IssuedBearerToken {
  token: string;
  /** In milliseconds. */
  expiresAt: number;
}

type Minted = IssuedBearerToken & { digest: string };

interface Terms {
  /** Of the access token. A refresh token always has the grant's (RFC 6749 section 6). */
  scopes: string[];
  /** Of the access token. Left out, the grant's. */
  resources?: string[];
  /** Left out, the issuer's. */
  accessTokenSeconds?: number;
  isRefreshable?: boolean;
  /** Left out, it is random. */
  refreshToken?: string;
}

interface Prepared {
  issued: IssuedBearerToken;
  /** RFC 6749 section 5.1. */
  fields: Fields;
  step: GrantStep & { keepUntil: number };
}

export function endOf({ maxGrantSeconds }: OAuth2Settings, { createdAt }: StoredGrant): number {
  return createdAt + maxGrantSeconds * 1000;
}

/** Stores tokens for a grant. Hand them out only once it has taken `step`. */
export async function prepareTokens(
  { records, now }: Keeping,
  oauth2: OAuth2Settings,
  grant: StoredGrant,
  terms: Terms,
): Promise<Prepared> {
  const issuedAt = now();
  const mint = async (
    table: typeof records.bearerToken,
    token: string,
    reach: Pick<Terms, 'scopes' | 'resources'>,
    seconds: number,
  ): Promise<Minted> => {
    const slot = table(token);
    const expiresAt = Math.min(issuedAt + seconds * 1000, endOf(oauth2, grant));
    await slot.create({ grantId: grant.id, ...reach, issuedAt, keepUntil: expiresAt });
    return { token, expiresAt, digest: slot.digest };
  };
  const {
    scopes,
    resources,
    accessTokenSeconds = oauth2.accessTokenSeconds,
    refreshToken = randomSecret(),
  } = terms;
  const { token, expiresAt } = await mint(
    records.bearerToken,
    newAccessToken(grant),
    { scopes, resources },
    accessTokenSeconds,
  );
  const refresh = terms.isRefreshable
    ? await mint(records.refreshToken, refreshToken, { scopes: grant.scopes }, oauth2.refreshTokenSeconds)
    : undefined;
  return {
    issued: { token, expiresAt },
    fields: {
      access_token: token,
      token_type: 'Bearer',
      expires_in: Math.ceil((expiresAt - issuedAt) / 1000),
      refresh_token: refresh?.token,
      scope: scopeText(scopes),
    },
    step: { current: refresh?.digest, keepUntil: Math.max(expiresAt, refresh?.expiresAt ?? 0) },
  };
}

/** The grammar has no empty scope, so then it is left out. */
export const scopeText = (scopes: readonly string[]): string | undefined => scopes.join(' ') || undefined;
