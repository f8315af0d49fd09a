import { scopesLeft } from '../grants/live-grant';
import { listGrants, revokeUsersGrants, type Grant } from '../grants/manage';
import { publicPath, valueOf, type Call } from '../http/call';
import { malformed, type IssuerReply } from '../http/reply';
import type { Endpoint } from '../http/router';
import { applicationsPage } from './applications';
import { issueFormToken, spendFormToken } from './consent';
import type { PageSettings } from './settings';
import { asSignedInUser, confirm, describeScopes, noticeOf, pageEndpoint, showPage } from './show';
import type { GrantsView } from './views';

export function accountEndpoints(settings: PageSettings): Endpoint[] {
  if (!settings.signIn) return [];
  const pageAt = (path: string | undefined, page: typeof grantsPage): Endpoint[] =>
    path === undefined ? [] : [pageEndpoint(settings, path, (call) => page(settings, call))];
  const { applications, grants } = settings.pages.paths;
  return [...pageAt(applications, applicationsPage), ...pageAt(grants, grantsPage)];
}

/** "Applications I allowed". */
function grantsPage(settings: PageSettings, call: Call): Promise<IssuerReply> {
  return asSignedInUser(settings, call, async (user) => {
    if (call.request.method === 'POST') {
      await spendFormToken(settings, call, user);
      const key = valueOf(call, 'key', 'form');
      if (key === undefined) throw malformed('The form names no application.');
      const name = (await listGrants(settings, user)).find((each) => each.consumer.key === key)?.consumer
        .name;
      await revokeUsersGrants(settings, user, key);
      return confirm(settings, call, user, `You revoked the access of ${name ?? 'the application'}.`);
    }
    const { applications } = settings.pages.paths;
    return showPage(settings, call.request, 'grants', {
      user,
      allowed: byConsumer(settings, await listGrants(settings, user)),
      notice: (await noticeOf(settings, call, user).read())?.text,
      applicationsPath: applications && publicPath(call, applications),
      formToken: await issueFormToken(settings, call, user),
    });
  });
}

function byConsumer(settings: PageSettings, oldestFirst: readonly Grant[]): GrantsView['allowed'] {
  const firsts = new Map<string, Grant>();
  for (const grant of oldestFirst) {
    const first = firsts.get(grant.consumer.key) ?? grant;
    firsts.set(grant.consumer.key, { ...first, scopes: [...new Set([...first.scopes, ...grant.scopes])] });
  }
  return [...firsts.values()].map(({ consumer, scopes, createdAt }) => ({
    consumer,
    scopes: describeScopes(settings, scopesLeft(settings, consumer, scopes)),
    since: createdAt,
  }));
}
