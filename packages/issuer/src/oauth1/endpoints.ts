import { valueOf, type Call } from '../http/call';
import type { IssuerReply, Refusal } from '../http/reply';
import type { Endpoint } from '../http/router';
import { pageEndpoint } from '../pages/show';
import { authorize } from './authorize';
import { exchangePassword, exchangeRequestToken, isXAuth, renewAccessToken } from './exchange';
import { issueRequestToken } from './request-token';
import type { OAuth1Context } from './settings';
import { createSigned, formatForOAuth1 } from './signed';

export function oauth1Endpoints(settings: OAuth1Context): Endpoint[] {
  const { records, realm, paths } = settings;
  const signed = createSigned(settings);
  const word = (refusal: Refusal): IssuerReply => formatForOAuth1(realm, refusal);
  const methods = ['GET', 'POST'];

  const exchange = signed(exchangeRequestToken, records.requestToken);
  const renewal = signed(renewAccessToken, records.oauth1Token);
  const xauth = signed(exchangePassword);

  /** By default, the three ways to get an access token share one path, and their parameters tell them apart. */
  function accessToken(call: Call): Promise<IssuerReply> {
    if (paths.xauth === paths.accessToken && isXAuth(call)) return xauth(call);
    const isRenewal =
      paths.renewal === paths.accessToken && valueOf(call, 'oauth_session_handle') !== undefined;
    return isRenewal ? renewal(call) : exchange(call);
  }

  return [
    { path: paths.requestToken, methods, word, answer: signed(issueRequestToken) },
    pageEndpoint(settings, paths.authorize, (call) => authorize(settings, call)),
    { path: paths.accessToken, methods, word, answer: accessToken },
    ...(paths.renewal === paths.accessToken ? [] : [{ path: paths.renewal, methods, word, answer: renewal }]),
    ...(paths.xauth === paths.accessToken
      ? []
      : [{ path: paths.xauth, methods: ['POST'], word, answer: xauth }]),
  ];
}
