import { parseText } from '@oauth-warden/core/internal/checks';
import { parseFoundUserId } from '../basics/input';
import type { ConsumerSettings } from '../consumers/settings';
import { publicPath, valuesOf, type Call } from '../http/call';
import { redirect, Refusal, reply, type IssuerReply } from '../http/reply';
import type { Endpoint } from '../http/router';
import type { IssuerRequest } from '../http/settings';
import type { Slot } from '../store/slot';
import { PLAIN_POLICY } from './plain/layout';
import { PLAIN_PAGES } from './plain/pages';
import { answerOnce, isFromOurPage, REPEAT_MS } from './repeats';
import type { PageSettings } from './settings';
import type { MessageView, ScopeView, Views } from './views';

// There is no `form-action`, because browsers would apply it to the redirect that follows consent.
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
    // The URL holds a request token or a client's state. `no-referrer` is not used, because it would blank the Origin
    // header of our forms.
    'referrer-policy': 'same-origin',
  };
  return reply(status, headers, parseText(`what pages.${name} returned`, html, 'an HTML document'));
}

/** An endpoint that browsers visit. Its refusals are pages, and its forms are safe to double-click. */
export function pageEndpoint(settings: PageSettings, path: string, answer: Endpoint['answer']): Endpoint {
  async function word(
    { status, message, details }: Refusal,
    request: IssuerRequest,
    call?: Call,
  ): Promise<IssuerReply> {
    const links = call ? grantsLinks(settings, call) : [];
    if (call && (request.method === 'POST' || status >= 500))
      links.unshift({ path: publicPath(call, request.target), text: 'Open the page again' });
    if (links.length === 0) links.push({ path: '/', text: 'Go to the home page' });
    const view = { title: 'That did not work', text: message, links };
    const page = await showPage(settings, request, 'message', view, status);
    return { ...page, headers: { ...page.headers, ...details.headers } };
  }
  return {
    path,
    methods: ['GET', 'POST'],
    word,
    async answer(call, refusalFor) {
      const refuse = (error: unknown): Promise<IssuerReply> => word(refusalFor(error), call.request, call);
      const respond = async (): Promise<IssuerReply> => answer(call, refusalFor);
      // Without a form token, the post holds no secret to encrypt its response with.
      const isForm = isFromOurPage(call) && valuesOf(call, 'form_token', 'form').some(Boolean);
      const user = isForm ? await userOf(settings.signIn, call) : undefined;
      if (user === undefined) return respond().catch(refuse);
      return answerOnce(settings, call, user, () => respond().catch(refuse)).catch(refuse);
    },
  };
}

/** The link to "applications I allowed", or none if that page is not served. */
export function grantsLinks({ signIn, pages }: PageSettings, call: Call): NonNullable<MessageView['links']> {
  const { grants } = pages.paths;
  return signIn && grants ? [{ path: publicPath(call, grants), text: 'Applications I allowed' }] : [];
}

/** Reading does not remove a notice, because a double click may load the page twice. */
export const noticeOf = (
  { records }: PageSettings,
  call: Call,
  user: string,
): Slot<{ text: string; keepUntil?: number }> =>
  records.notice(JSON.stringify([user, call.baseUrl, call.request.target]));

/** Redirects to the same page, which then shows `text`. The text is stored, so that a link cannot forge it. */
export async function confirm(
  settings: PageSettings,
  call: Call,
  user: string,
  text: string,
): Promise<IssuerReply> {
  // The action has happened, so a failure here must not turn it into an error.
  await noticeOf(settings, call, user)
    .update(() => ({ text, keepUntil: settings.now() + REPEAT_MS }))
    .catch(() => undefined);
  return redirect(publicPath(call, call.request.target));
}

const userOf = async (signIn: PageSettings['signIn'], call: Call): Promise<string | undefined> =>
  parseFoundUserId('signedInUser', await signIn?.signedInUser(call.request));

export function describeScopes(
  { scopeDescriptions }: ConsumerSettings,
  scopes: Iterable<string>,
): ScopeView[] {
  return [...new Set(scopes)].map((name) => ({ name, description: scopeDescriptions?.get(name) ?? name }));
}

/**
 * Runs `answer` for a signed-in user. Anyone else is redirected to the app's sign-in page, and later back to this
 * URL.
 */
export async function asSignedInUser(
  { signIn }: PageSettings,
  call: Call,
  answer: (user: string) => Promise<IssuerReply>,
): Promise<IssuerReply> {
  if (!signIn) throw new Refusal(404, 'invalid_request', 'Users cannot sign in here.');
  const user = await userOf(signIn, call);
  if (user !== undefined) return answer(user);
  const url = signIn.signInUrl(publicPath(call, call.request.target), call.request);
  return redirect(parseText('what signInUrl returned', url, "'/login'"));
}
