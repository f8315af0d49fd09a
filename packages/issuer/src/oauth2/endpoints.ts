import type { Call } from '../http/call';
import { jsonReply, type IssuerReply, type Refusal } from '../http/reply';
import type { Endpoint } from '../http/router';
import { pageEndpoint } from '../pages/show';
import { OAUTH2_FLOWS } from '../store/consumer';
import { authorize } from './authorize';
import { introspect, revoke } from './presented-token';
import type { OAuth2Context } from './settings';
import { token } from './token';

/** Formats an error response (RFC 6749 section 5.2). The RFC has no error code for too many wrong passwords. */
function word({ status, problem, message, details }: Refusal): IssuerReply {
  const error = problem === 'rate_limited' ? 'invalid_grant' : problem;
  return jsonReply({ error, error_description: message.replace(/["\\]/g, "'") }, status, details.headers);
}

export function oauth2Endpoints(settings: OAuth2Context): Endpoint[] {
  const { paths } = settings;
  return [
    pageEndpoint(settings, paths.authorize, (call, refusalFor) => authorize(settings, call, refusalFor)),
    { path: paths.token, methods: ['POST'], word, answer: (call) => token(settings, call) },
    { path: paths.revocation, methods: ['POST'], word, answer: (call) => revoke(settings, call) },
    { path: paths.introspection, methods: ['POST'], word, answer: (call) => introspect(settings, call) },
    {
      path: paths.metadata,
      methods: ['GET', 'HEAD', 'OPTIONS'],
      word,
      answer: (call) => metadata(settings, call),
    },
  ];
}

const WITH_SECRET = ['client_secret_basic', 'client_secret_post'];

// The metadata is public. MCP clients in a browser fetch it with a custom header, which needs a preflight.
const CORS = { 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' };

/** RFC 8414. */
function metadata(settings: OAuth2Context, { baseUrl }: Call): IssuerReply {
  const { paths, signIn, scopeDescriptions, possibleFlows, documents } = settings;
  const document = {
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
  };
  return jsonReply(document, 200, CORS);
}
