import OAuth2Server from '@node-oauth/oauth2-server';
import { FORM_TYPE, percentEncode } from '@oauth-warden/core/internal/wire';
import { revokeGrant } from '../grants/grants';
import type { GrantSettings } from '../grants/settings';
import { valueOf, type Call } from '../http/call';
import { Refusal } from '../http/refusal';
import type { StoredConsumer, StoredGrant } from '../store/records';
import { createModel, type Basis } from './model';

export interface Approval extends Basis {
  flow: 'authorization_code' | 'refresh_token' | 'client_credentials' | 'password';
  scopes: string[];
}

const PARAMETERS = ['grant_type', 'scope', 'code', 'code_verifier', 'redirect_uri', 'refresh_token'];

/** Has oauth2-server judge a token request: the grant type, its parameters, PKCE, the redirect URI and the scope. */
export async function approve(
  settings: GrantSettings,
  call: Call,
  client: StoredConsumer,
): Promise<Approval> {
  const body = libraryBody(call, client);
  const request = new OAuth2Server.Request({
    method: 'POST',
    // It looks at the length only to see that there is a body.
    headers: { 'content-type': FORM_TYPE, 'content-length': '1' },
    query: {},
    body,
  });
  let grantOfCode: StoredGrant | undefined;
  const model = createModel(settings, call, client, (grant) => (grantOfCode = grant));
  // Its types ask for the methods of `authorize` and `authenticate` too, which `token` never calls.
  const server = new OAuth2Server({ model } as unknown as OAuth2Server.ServerOptions);

  try {
    const { user: basis, scope = [] } = await server.token(request, new OAuth2Server.Response());
    return { ...(basis as Basis), flow: body.grant_type as Approval['flow'], scopes: [...new Set(scope)] };
  } catch (error) {
    // The library wraps what the model throws, and would tell the client its message.
    if (error instanceof OAuth2Server.ServerError) throw error.inner ?? error;
    if (!(error instanceof OAuth2Server.OAuthError)) throw error;
    // A code allows one try at its verifier.
    if (grantOfCode) await revokeGrant(settings, grantOfCode.id);
    // RFC 6749 section 5.2 calls a redirect URI that does not match `invalid_grant`, and the library does not.
    const isMismatch =
      grantOfCode && body.redirect_uri !== undefined && error.message.includes('redirect_uri');
    throw new Refusal(400, isMismatch ? 'invalid_grant' : error.name, error.message);
  }
}

function libraryBody(call: Call, { consumer }: StoredConsumer): Record<string, string | undefined> {
  const encoded = (name: string): string => percentEncode(valueOf(call, name, 'form') ?? '');
  return {
    ...Object.fromEntries(PARAMETERS.map((name) => [name, valueOf(call, name, 'form')])),
    // The client is authenticated by now, and the library need not see its secret.
    client_id: consumer.key,
    client_secret: 'checked',
    // Encoded, since the library refuses text that mixes emoji with other characters.
    username: encoded('username'),
    password: encoded('password'),
  };
}
