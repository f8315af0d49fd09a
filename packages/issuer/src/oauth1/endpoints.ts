import type { GrantSettings } from '../grants/settings';
import { valueOf, type Call } from '../http/call';
import type { IssuerReply, Refusal } from '../http/reply';
import type { Endpoint } from '../http/router';
import type { ConsentSettings } from '../pages/settings';
import { pageEndpoint } from '../pages/show';
import { authorize } from './authorize';
import { exchangePassword, exchangeRequestToken, isXAuth, renewAccessToken } from './exchange';
import { issueRequestToken } from './request-token';
import type { OAuth1Settings } from './settings';
import { createSigned, wordForOAuth1, type SigningSettings } from './signed';

export function oauth1Endpoints(
  settings: SigningSettings & GrantSettings & ConsentSettings,
  oauth1: OAuth1Settings,
): Endpoint[] {
  const { records, realm } = settings;
  const { paths } = oauth1;
  const signed = createSigned(settings, oauth1);
  const word = (refusal: Refusal): IssuerReply => wordForOAuth1(realm, refusal);
  const endpoint = (path: string, answer: Endpoint['answer']): Endpoint => ({
    path,
    methods: ['GET', 'POST'],
    answer,
    word,
  });

  const exchange = signed(records.requestToken, exchangeRequestToken(settings, oauth1));
  const renewal = signed(records.oauth1Token, renewAccessToken(settings, oauth1));
  const xauth = signed(undefined, exchangePassword(settings, oauth1));

  /** By default the three ways to an access token share a path, and their parameters tell them apart. */
  function accessToken(call: Call): Promise<IssuerReply> {
    if (paths.xauth === paths.accessToken && isXAuth(call)) return xauth(call);
    const isRenewal =
      paths.renewal === paths.accessToken && valueOf(call, 'oauth_session_handle') !== undefined;
    return isRenewal ? renewal(call) : exchange(call);
  }

  return [
    endpoint(paths.requestToken, signed(undefined, issueRequestToken(settings, oauth1))),
    pageEndpoint(settings, paths.authorize, (call) => authorize(settings, call)),
    endpoint(paths.accessToken, accessToken),
    ...(paths.renewal === paths.accessToken ? [] : [endpoint(paths.renewal, renewal)]),
    ...(paths.xauth === paths.accessToken ? [] : [{ ...endpoint(paths.xauth, xauth), methods: ['POST'] }]),
  ];
}
