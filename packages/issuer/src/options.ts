import type { GuardedRequest, OAuth1Options, ReplayStore } from '@oauth-warden/core';
import type { Awaitable } from '@oauth-warden/core/internal/checks';
import type { Consumer, Flow } from './consumers/consumer';
import type { Fields } from './http/reply';
import type { Pages } from './pages/views';
import type { IssuerStore } from './store/store';

type Found<T> = Awaitable<T | null | undefined>;

/** The request as hooks get it. `native` is Express's `req` or Koa's `ctx`. */
export type IssuerRequest<Native = unknown> = GuardedRequest<Native> & { native: Native };

/** A token reply that is about to be sent. */
export type TokenEvent =
  | {
      kind: 'request_token';
      flow: Flow;
      consumer: Consumer;
      scopes: string[];
      /** The consent page for this token. */
      authorizeUrl: string;
      user?: undefined;
    }
  | {
      kind: 'access_token';
      /** `renewal`: by `oauth_session_handle`. */
      flow: Flow | 'renewal';
      consumer: Consumer;
      scopes: string[];
      /** The id. Client credentials have none. */
      user?: string;
    };

/** What a user may register on "my applications". The user chooses the name, the callbacks and among the scopes. */
export interface RegistrationOffer {
  scopes: readonly string[];
  /** Default: `three_legged`, `authorization_code` and `refresh_token`, as far as they are set up. */
  flows?: readonly Flow[];
  hosts?: readonly string[];
  attributes?: Consumer['attributes'];
}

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

export interface OAuth2IssuerOptions {
  /** Default: `/oauth2/authorize`, `/token`, `/revoke` and `/introspect`, and RFC 8414's well-known path. */
  paths?: {
    authorize?: string;
    token?: string;
    revocation?: string;
    introspection?: string;
    metadata?: string;
  };
  /** Of confidential consumers too. Default: false. */
  requirePkce?: boolean;
  /** Default: 60. */
  codeSeconds?: number;
  /** Default: 3,600. */
  accessTokenSeconds?: number;
  /** Of each refresh token, so a grant lasts while it is used. Default: 30 days. */
  refreshTokenSeconds?: number;
}

export interface PagesOptions<Native = unknown> extends Partial<Pages<Native>> {
  /** Default: `/account/applications` and `/account/grants`. With false, the page is not served. */
  paths?: { applications?: string | false; grants?: string | false };
}

export interface IssuerOptions<User = string, Native = unknown> {
  /** Default: `memoryIssuerStore()`. */
  store?: IssuerStore;
  /** Encrypts OAuth 1 secrets in the store. At least 32 random characters. The first of a list encrypts. */
  encryptionKey?: string | readonly string[];
  /** `{}` turns the protocol on with its defaults. */
  oauth1?: OAuth1IssuerOptions;
  oauth2?: OAuth2IssuerOptions;

  /** The id of the user who is signed in to the app. Left out, there are no pages and no flows with consent. */
  signedInUser?: (request: IssuerRequest<Native>) => Found<string>;
  /** The app's sign-in page. It should end by sending the user to the path `returnTo`. */
  signInUrl?: (returnTo: string, request: IssuerRequest<Native>) => string;
  /** For xAuth and the password grant: the id of the user, or nothing for a wrong name or password. */
  checkPassword?: (
    attempt: { username: string; password: string; consumer: Consumer },
    request: IssuerRequest<Native>,
  ) => Found<string | false>;
  /** Default: 5 failures in 900 seconds. */
  passwordThrottle?: { maxFailures?: number; windowSeconds?: number };
  /** Makes `principal.user` of an id. Where it answers nothing, that user's tokens are refused. Default: the id. */
  findUser?: (id: string) => Found<User>;
  /** Whether this user may give this consumer these scopes, in any flow. Default: yes. */
  mayGrant?: (
    grant: { consumer: Consumer; user: string; scopes: string[] },
    request: IssuerRequest<Native>,
  ) => Awaitable<boolean>;
  /** What this user may register on "my applications". Default: nothing. */
  mayRegister?: (user: string, request: IssuerRequest<Native>) => Found<RegistrationOffer | false>;
  /** Adds fields to token replies. */
  tokenFields?: (event: TokenEvent, request: IssuerRequest<Native>) => Found<Fields>;
  pages?: PagesOptions<Native>;

  /** Each scope that exists, with the words that users see for it. */
  scopes?: Readonly<Record<string, string>>;
  impliedScopes?: Readonly<Record<string, readonly string[]>>;
  /** The address at which clients reach the issuer, and OAuth 2's issuer identifier. Default: the request's. */
  publicUrl?: string | ((request: IssuerRequest<Native>) => string);
  /** Lets endpoints, pages and callbacks do without TLS beyond localhost. xAuth never does. Default: false. */
  allowHttp?: boolean;
  /** Named in challenges. Default: `'api'`. */
  realm?: string;
  /** For the nonces of OAuth 1. Default: `memoryReplayStore()`. */
  replayStore?: ReplayStore;
  /** The clock, in milliseconds. Default: `Date.now`. */
  now?: () => number;
}
