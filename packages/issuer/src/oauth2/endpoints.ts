import type { DocumentSettings } from '../consumers/documents';
import type { FlowSettings, ScopeDescriptions } from '../consumers/settings';
import type { GrantSettings } from '../grants/settings';
import type { Call } from '../http/call';
import { jsonReply, type IssuerReply, type Refusal } from '../http/reply';
import type { Endpoint } from '../http/router';
import type { ConsentSettings, SignIn } from '../pages/settings';
import { pageEndpoint } from '../pages/show';
import { OAUTH2_FLOWS } from '../store/consumer';
import { authorize, type SendBackSettings } from './authorize';
import type { ClientSettings } from './client-authentication';
import { introspect, revoke } from './presented-token';
import type { OAuth2Settings } from './settings';
import { token } from './token';

/** RFC 6749 section 5.2, which has no word of its own for too many wrong passwords. */
function word({ status, problem, message, details }: Refusal): IssuerReply {
  const error = problem === 'rate_limited' ? 'invalid_grant' : problem;
  return jsonReply({ error, error_description: message.replace(/["\\]/g, "'") }, status, details.headers);
}

export function oauth2Endpoints(
  settings: ClientSettings & GrantSettings & ConsentSettings & SendBackSettings & FlowSettings,
  oauth2: OAuth2Settings,
): Endpoint[] {
  const { paths } = oauth2;
  return [
    pageEndpoint(settings, paths.authorize, (call, refusalFor) =>
      authorize(settings, oauth2, call, refusalFor),
    ),
    { path: paths.token, methods: ['POST'], word, answer: (call) => token(settings, oauth2, call) },
    { path: paths.revocation, methods: ['POST'], word, answer: (call) => revoke(settings, call) },
    { path: paths.introspection, methods: ['POST'], word, answer: (call) => introspect(settings, call) },
    {
      path: paths.metadata,
      methods: ['GET', 'HEAD'],
      word,
      answer: (call) => metadata(settings, oauth2, call),
    },
  ];
}

const WITH_SECRET = ['client_secret_basic', 'client_secret_post'];

/** RFC 8414. */
function metadata(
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
