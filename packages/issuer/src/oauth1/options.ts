import type { OAuth1Options } from '@oauth-warden/core';

export interface OAuth1IssuerOptions extends Pick<
  OAuth1Options,
  'signatureMethods' | 'transports' | 'windowSeconds'
> {
  /** Default: `/oauth/request_token`, `/oauth/authorize`, and `/oauth/access_token` for the other three. */
  paths?: {
    requestToken?: string;
    authorize?: string;
    accessToken?: string;
    renewal?: string;
    xauth?: string;
  };
  /** With false, a missing `oauth_callback` counts as `oob`. Default: true, as RFC 5849 has it. */
  requireCallback?: boolean;
  /** Of a request token and its verifier. Default: 600. */
  requestTokenSeconds?: number;
  /** Given, access tokens expire and are renewed with `oauth_session_handle`. Default: they never expire. */
  accessTokenSeconds?: number;
  /** How long after a token was issued it can be renewed. Default: 30 days. */
  renewalSeconds?: number;
  /** Where xAuth's name and password may stand. Default: `['form']`, since queries end up in logs. */
  xauthTransports?: readonly ('form' | 'query')[];
}
