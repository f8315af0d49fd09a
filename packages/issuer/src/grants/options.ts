import type { Awaitable } from '@oauth-warden/core/internal/checks';
import type { Found } from '../basics/hook-answers';
import type { Fields } from '../http/reply';
import type { IssuerRequest } from '../http/request';
import type { Consumer, Flow } from '../store/consumer';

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

export interface GrantOptions<User = unknown, Native = unknown> {
  /** For xAuth and the password grant: the id of the user, or nothing for a wrong name or password. */
  checkPassword?:
    | ((
        attempt: { username: string; password: string; consumer: Consumer },
        request: IssuerRequest<Native>,
      ) => Found<string | false>)
    | undefined;
  /** Default: 5 failures in 900 seconds. */
  passwordThrottle?: { maxFailures?: number | undefined; windowSeconds?: number | undefined } | undefined;
  /** Makes `principal.user` of an id. Where it answers nothing, that user's tokens are refused. Default: the id. */
  findUser?: ((id: string) => Found<User>) | undefined;
  /** Whether this user may give this consumer these scopes, in any flow. It sees the implied ones too. Default: yes. */
  mayGrant?:
    | ((
        grant: { consumer: Consumer; user: string; scopes: string[] },
        request: IssuerRequest<Native>,
      ) => Awaitable<boolean>)
    | undefined;
  /** Adds fields to token replies. */
  tokenFields?: ((event: TokenEvent, request: IssuerRequest<Native>) => Found<Fields>) | undefined;
  impliedScopes?: Readonly<Record<string, readonly string[]>> | undefined;
}
