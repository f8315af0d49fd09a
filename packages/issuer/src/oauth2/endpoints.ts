import type { FlowSettings } from '../consumers/settings';
import type { GrantSettings } from '../grants/settings';
import type { Refusal } from '../http/refusal';
import { jsonReply, type IssuerReply } from '../http/reply';
import type { Endpoint } from '../http/router';
import type { ConsentSettings } from '../pages/settings';
import { pageEndpoint } from '../pages/show';
import { authorize } from './authorize';
import type { ClientSettings } from './client-authentication';
import { introspect } from './introspection';
import { metadata } from './metadata';
import { revoke } from './revocation';
import type { SendBackSettings } from './send-back';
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
