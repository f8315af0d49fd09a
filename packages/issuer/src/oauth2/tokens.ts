import { checkKeys, invalid } from '@oauth-warden/core/internal/checks';
import { readInput, parseLifetime, YEAR } from '../basics/input';
import { newAccessToken, startGrant, type GrantStep } from '../grants/grants';
import { scopesFor } from '../grants/live-grant';
import { grantFor, ORDER_MEMBERS, type TokenOrder } from '../grants/manage';
import type { Fields } from '../http/reply';
import { speaksOAuth2 } from '../store/consumer';
import type { StoredGrant } from '../store/records';
import { randomSecret } from '../store/secrets';
import type { OAuth2Context } from './settings';

export interface IssuedBearerToken {
  token: string;
  /** When the token expires, in milliseconds since the epoch. */
  expiresAt: number;
}

interface Terms {
  /** The access token's scopes. A refresh token always has the grant's scopes (RFC 6749 section 6). */
  scopes: string[];
  /** The access token's resources. Default: the grant's resources. */
  resources?: string[];
  /** Default: the issuer's `accessTokenSeconds`. */
  accessTokenSeconds?: number;
  isRefreshable?: boolean;
  /** Default: a random token. */
  refreshToken?: string;
}

interface Prepared {
  issued: IssuedBearerToken;
  /** RFC 6749 section 5.1. */
  fields: Fields;
  step: GrantStep & { keepUntil: number };
}

export function endOf({ maxGrantSeconds }: OAuth2Context, { createdAt }: StoredGrant): number {
  return createdAt + maxGrantSeconds * 1000;
}

/** Stores tokens for a grant. Send them to the client only after `step` has been applied to the grant. */
export async function prepareTokens(
  settings: OAuth2Context,
  grant: StoredGrant,
  terms: Terms,
): Promise<Prepared> {
  const { records } = settings;
  const issuedAt = settings.now();
  const mint = async (
    table: typeof records.bearerToken,
    token: string,
    reach: Pick<Terms, 'scopes' | 'resources'>,
    seconds: number,
  ): Promise<IssuedBearerToken & { digest: string }> => {
    const slot = table(token);
    const expiresAt = Math.min(issuedAt + seconds * 1000, endOf(settings, grant));
    await slot.create({ grantId: grant.id, ...reach, issuedAt, keepUntil: expiresAt });
    return { token, expiresAt, digest: slot.digest };
  };
  const { scopes, resources, refreshToken = randomSecret() } = terms;
  const seconds = terms.accessTokenSeconds ?? settings.accessTokenSeconds;
  const accessToken = newAccessToken(grant);
  const { token, expiresAt } = await mint(records.bearerToken, accessToken, { scopes, resources }, seconds);
  const refresh = terms.isRefreshable
    ? await mint(records.refreshToken, refreshToken, { scopes: grant.scopes }, settings.refreshTokenSeconds)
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

const OFFLINE = 'offline_access';

/** Like `scopesFor`, but ignores `offline_access` where it is not a scope. Clients add it to get a refresh token. */
export const oauth2ScopesFor: typeof scopesFor = (settings, holder, asked) => {
  const scopes = scopesFor(settings, holder, asked);
  if (scopes || settings.scopeDescriptions?.has(OFFLINE)) return scopes;
  const others = asked?.filter((scope) => scope !== OFFLINE);
  return scopesFor(settings, holder, others?.length ? others : undefined);
};

/** Returns `undefined` for no scopes, because RFC 6749 does not allow an empty `scope`. */
export const scopeText = (scopes: readonly string[]): string | undefined => scopes.join(' ') || undefined;

export interface BearerTokenOrder extends TokenOrder {
  /** The token's lifetime, in seconds. Default: `oauth2.accessTokenSeconds`. */
  lifetimeSeconds?: number | undefined;
}

export async function issueBearerToken(
  settings: OAuth2Context | undefined,
  order: BearerTokenOrder,
): Promise<IssuedBearerToken> {
  if (!settings) invalid('issueBearerToken needs the option oauth2: {}.');
  const accessTokenSeconds = readInput(() => {
    checkKeys('issueBearerToken', order, [...ORDER_MEMBERS, 'lifetimeSeconds']);
    return parseLifetime('lifetimeSeconds', order.lifetimeSeconds, settings.accessTokenSeconds, YEAR);
  });
  const grant = await grantFor(settings, order, speaksOAuth2);
  const { issued, step } = await prepareTokens(settings, grant, { scopes: grant.scopes, accessTokenSeconds });
  await startGrant(settings, grant, step);
  return issued;
}
