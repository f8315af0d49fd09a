import type { ConsumerSettings, ScopeDescriptions } from '../consumers/settings';
import { listGrants, revokeUsersGrants, type Grant } from '../grants/manage';
import { publicPath, valueOf, type Call } from '../http/call';
import { malformed, redirect, type IssuerReply } from '../http/reply';
import type { Endpoint } from '../http/router';
import type { Keeping } from '../store/records';
import { applicationsPage } from './applications';
import { issueFormToken, spendFormToken } from './consent';
import type { AccountSettings, Looks, SignIn } from './settings';
import { asSignedInUser, describeScopes, pageEndpoint, showPage } from './show';
import type { GrantsView } from './views';

export function accountEndpoints(settings: AccountSettings & ConsumerSettings): Endpoint[] {
  if (!settings.signIn) return [];
  const { applications, grants } = settings.pages.paths;
  return [
    ...(applications === undefined
      ? []
      : [pageEndpoint(settings, applications, (call) => applicationsPage(settings, call))]),
    ...(grants === undefined ? [] : [pageEndpoint(settings, grants, (call) => grantsPage(settings, call))]),
  ];
}

/** "Applications I allowed". */
function grantsPage(
  settings: Looks & SignIn & Keeping & ScopeDescriptions,
  call: Call,
): Promise<IssuerReply> {
  return asSignedInUser(settings, call, async (user) => {
    if (call.request.method === 'POST') {
      await spendFormToken(settings, call, user);
      const key = valueOf(call, 'key', 'form');
      if (key === undefined) throw malformed('The form names no application.');
      await revokeUsersGrants(settings, user, key);
      return redirect(publicPath(call, call.request.target));
    }
    const { applications } = settings.pages.paths;
    return showPage(settings, call.request, 'grants', {
      user,
      allowed: byConsumer(settings, await listGrants(settings, user)),
      applicationsPath: applications && publicPath(call, applications),
      formToken: await issueFormToken(settings, call, user),
    });
  });
}

function byConsumer(settings: ScopeDescriptions, oldestFirst: readonly Grant[]): GrantsView['allowed'] {
  const firsts = new Map<string, Grant>();
  for (const grant of oldestFirst) {
    const first = firsts.get(grant.consumer.key) ?? grant;
    firsts.set(grant.consumer.key, { ...first, scopes: [...new Set([...first.scopes, ...grant.scopes])] });
  }
  return [...firsts.values()].map(({ consumer, scopes, createdAt }) => ({
    consumer,
    scopes: describeScopes(settings, scopes),
    since: createdAt,
  }));
}
