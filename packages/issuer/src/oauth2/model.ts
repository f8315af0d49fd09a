// What oauth2-server calls a model. This one serves one token request and only finds things: what the library
// approves is stored afterwards, in one atomic step, which its separate `revoke` and `save` calls could not be.
import type OAuth2Server from '@node-oauth/oauth2-server';
import { withImplied } from '@oauth-warden/core/internal/issuer';
import { digestOf } from '../basics/secrets';
import { revokeGrant } from '../grants/grants';
import { findUserByPassword } from '../grants/passwords';
import { scopesFor } from '../grants/scopes';
import type { GrantSettings } from '../grants/settings';
import { valueOf, type Call } from '../http/call';
import type { StoredConsumer, StoredGrant } from '../store/records';

/** What a token request rests on. It travels through the library as its "user". */
export interface Basis {
  user?: string;
  /** A code or a refresh token: its grant, and its digest. */
  redeemed?: { grant: StoredGrant; digest: string };
}

type Model = Omit<
  OAuth2Server.AuthorizationCodeModel &
    OAuth2Server.RefreshTokenModel &
    OAuth2Server.PasswordModel &
    OAuth2Server.ClientCredentialsModel,
  'getAccessToken' | 'saveAuthorizationCode'
>;

// The library reads the system's clock, so expiry is judged here, by the issuer's.
const NEVER = new Date(8.64e15);

/** `onCode` hears of the grant whose code was found, before the library has checked its verifier. */
export function createModel(
  settings: GrantSettings,
  call: Call,
  { id, consumer }: StoredConsumer,
  onCode: (grant: StoredGrant) => void,
): Model {
  const { records, now } = settings;
  const client = { id: consumer.key, grants: consumer.flows };

  async function redeem(grantId: string, digest: string, codeChallenge?: string): Promise<Basis['redeemed']> {
    // Not `findLiveGrant`: reuse counts while the user is suspended too.
    const grant = await records.grant(grantId).read();
    if (grant?.consumerId !== id) return undefined;
    if (grant.current === digest) {
      const isUsable = grant.user === undefined || (await settings.findUser(grant.user));
      return isUsable ? { grant, digest } : undefined;
    }
    // Without its verifier a code is no use, and whoever finds it in a log must not be able to end the grant.
    const verifier = valueOf(call, 'code_verifier', 'form') ?? '';
    if (codeChallenge !== undefined && codeChallenge !== digestOf(verifier)) return undefined;
    // It was used before, so two parties have it (RFC 6749 section 4.1.2, RFC 9700 section 4.14.2).
    await revokeGrant(settings, grantId);
    return undefined;
  }

  return {
    getClient: () => Promise.resolve(client),

    async getAuthorizationCode(authorizationCode) {
      const slot = records.code(authorizationCode);
      const code = await slot.read();
      const redeemed = code && (await redeem(code.grantId, slot.digest, code.codeChallenge));
      if (!code || !redeemed || code.expiresAt <= now()) return undefined;
      onCode(redeemed.grant);
      const mustMatch = code.isRedirectUriNamed || valueOf(call, 'redirect_uri', 'form') !== undefined;
      return {
        authorizationCode,
        client,
        user: { user: redeemed.grant.user, redeemed } satisfies Basis,
        scope: redeemed.grant.scopes,
        expiresAt: NEVER,
        redirectUri: mustMatch ? code.redirectUri : '',
        codeChallenge: code.codeChallenge,
        codeChallengeMethod: 'S256',
      };
    },

    async getRefreshToken(refreshToken) {
      const slot = records.refreshToken(refreshToken);
      const token = await slot.read();
      const redeemed = token && (await redeem(token.grantId, slot.digest));
      if (!redeemed) return undefined;
      const { user, scopes } = redeemed.grant;
      // A narrower scope may be one that the grant only implies.
      const isNarrowed = valueOf(call, 'scope', 'form') !== undefined;
      const scope = isNarrowed ? withImplied(scopes, settings.impliedScopes) : scopes;
      return { refreshToken, client, user: { user, redeemed } satisfies Basis, scope };
    },

    async getUser(username, password) {
      const attempt = {
        username: decodeURIComponent(username),
        password: decodeURIComponent(password),
        consumer,
      };
      const user = await findUserByPassword(settings, call, attempt);
      return user !== undefined && ({ user } satisfies Basis);
    },

    getUserFromClient: () => Promise.resolve({} satisfies Basis),
    validateScope: (_basis, _client, asked) => Promise.resolve(scopesFor(settings, consumer, asked)),
    revokeAuthorizationCode: () => Promise.resolve(true),
    revokeToken: () => Promise.resolve(true),
    saveToken: (token, _client, basis) =>
      Promise.resolve({ ...token, client, user: basis } as OAuth2Server.Token),
  };
}
