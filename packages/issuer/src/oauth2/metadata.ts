import type { DocumentSettings } from '../consumers/document-settings';
import type { FlowSettings, ScopeDescriptions } from '../consumers/settings';
import type { Call } from '../http/call';
import { jsonReply, type IssuerReply } from '../http/reply';
import type { SignIn } from '../pages/settings';
import { OAUTH2_FLOWS } from '../store/consumer';
import type { OAuth2Settings } from './settings';

const WITH_SECRET = ['client_secret_basic', 'client_secret_post'];

/** RFC 8414. */
export function metadata(
  {
    signIn,
    scopeDescriptions,
    possibleFlows,
    documents,
  }: SignIn & DocumentSettings & ScopeDescriptions & FlowSettings,
  { paths }: OAuth2Settings,
  { baseUrl }: Call,
): IssuerReply {
  return jsonReply({
    issuer: baseUrl,
    authorization_endpoint: signIn && baseUrl + paths.authorize,
    token_endpoint: baseUrl + paths.token,
    revocation_endpoint: baseUrl + paths.revocation,
    introspection_endpoint: baseUrl + paths.introspection,
    scopes_supported: scopeDescriptions && [...scopeDescriptions.keys()],
    response_types_supported: signIn ? ['code', 'token'] : [],
    grant_types_supported: OAUTH2_FLOWS.filter((flow) => possibleFlows.includes(flow)),
    code_challenge_methods_supported: ['S256'],
    token_endpoint_auth_methods_supported: [...WITH_SECRET, 'none'],
    revocation_endpoint_auth_methods_supported: [...WITH_SECRET, 'none'],
    introspection_endpoint_auth_methods_supported: WITH_SECRET,
    authorization_response_iss_parameter_supported: true,
    client_id_metadata_document_supported: documents && true,
  });
}
