import { parseText } from '@oauth-warden/core/internal/checks';
import { parseFoundUserId } from '../basics/input';
import type { ConsumerSettings } from '../consumers/settings';
import { publicPath, type Call } from '../http/call';
import { redirect, Refusal, reply, type IssuerReply } from '../http/reply';
import type { Endpoint } from '../http/router';
import type { IssuerRequest } from '../http/settings';
import { PLAIN_POLICY } from './plain/layout';
import { PLAIN_PAGES } from './plain/pages';
import type { PageSettings } from './settings';
import type { ScopeView, Views } from './views';

// No `form-action`: browsers apply it to the redirect that follows consent.
const NO_FRAMING = "frame-ancestors 'none'";

export async function showPage<Name extends keyof Views>(
  { pages }: PageSettings,
  request: IssuerRequest,
  name: Name,
  view: Views[Name],
  status = 200,
): Promise<IssuerReply> {
  const replacement = pages.replacements[name];
  const html = await (replacement ?? PLAIN_PAGES[name])(view, request);
  const headers = {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': replacement ? NO_FRAMING : `${PLAIN_POLICY}; ${NO_FRAMING}`,
    'x-frame-options': 'DENY',
    // The address holds a request token or a client's state. Not `no-referrer`, which blanks Origin on our forms.
    'referrer-policy': 'same-origin',
  };
  return reply(status, headers, parseText(`what pages.${name} returned`, html, 'an HTML document'));
}

/** An endpoint that browsers visit, and whose refusals are pages. */
export function pageEndpoint(settings: PageSettings, path: string, answer: Endpoint['answer']): Endpoint {
  return {
    path,
    methods: ['GET', 'POST'],
    answer,
    async word({ status, message, details }, request) {
      const view = { title: 'That did not work', text: message };
      const page = await showPage(settings, request, 'message', view, status);
      return { ...page, headers: { ...page.headers, ...details.headers } };
    },
  };
}

export function describeScopes(
  { scopeDescriptions }: ConsumerSettings,
  scopes: Iterable<string>,
): ScopeView[] {
  return [...new Set(scopes)].map((name) => ({ name, description: scopeDescriptions?.get(name) ?? name }));
}

/** Sends a stranger to the app's sign-in page, from where they come back to this address. */
export async function asSignedInUser(
  { signIn }: PageSettings,
  call: Call,
  answer: (user: string) => Promise<IssuerReply>,
): Promise<IssuerReply> {
  if (!signIn) throw new Refusal(404, 'invalid_request', 'Users cannot sign in here.');
  const { request } = call;
  const user = parseFoundUserId('signedInUser', await signIn.signedInUser(request));
  if (user !== undefined) return answer(user);
  const url = signIn.signInUrl(publicPath(call, request.target), request);
  return redirect(parseText('what signInUrl returned', url, "'/login'"));
}
