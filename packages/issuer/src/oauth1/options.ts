import type { OAuth1Options } from '@oauth-warden/core';

export interface OAuth1IssuerOptions {
  /** These three are as for a guard. */
  signatureMethods?: OAuth1Options['signatureMethods'] | undefined;
  transports?: OAuth1Options['transports'] | undefined;
  windowSeconds?: number | undefined;
  /** Default: `/oauth/request_token`, `/oauth/authorize`, and `/oauth/access_token` for the other three. */
  paths?:
    | {
        requestToken?: string | undefined;
        authorize?: string | undefined;
        accessToken?: string | undefined;
        renewal?: string | undefined;
        xauth?: string | undefined;
      }
    | undefined;
  /** With false, a missing `oauth_callback` counts as `oob`. Default: true, as RFC 5849 has it. */
  requireCallback?: boolean | undefined;
  /** Of a request token and its verifier. Default: 600. */
  requestTokenSeconds?: number | undefined;
  /** Given, access tokens expire and are renewed with `oauth_session_handle`. Default: they never expire. */
  accessTokenSeconds?: number | undefined;
  /** How long after a token was issued it can be renewed. Default: 30 days. */
  renewalSeconds?: number | undefined;
  /** Where xAuth's name and password may stand. Default: `['form']`, since queries end up in logs. */
  xauthTransports?: readonly ('form' | 'query')[] | undefined;
}
