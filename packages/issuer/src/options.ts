import type { ReplayStore } from '@oauth-warden/core';
import type { ConsumerOptions } from './consumers/settings';
import type { GrantOptions } from './grants/options';
import type { HttpOptions } from './http/settings';
import type { OAuth1IssuerOptions } from './oauth1/options';
import type { OAuth2IssuerOptions } from './oauth2/options';
import type { AccountOptions } from './pages/options';
import type { StoreOptions } from './store/settings';

export interface IssuerOptions<User = string, Native = unknown>
  extends
    StoreOptions,
    HttpOptions<Native>,
    ConsumerOptions,
    GrantOptions<User, Native>,
    AccountOptions<Native> {
  /** `{}` turns the protocol on with its defaults. */
  oauth1?: OAuth1IssuerOptions | undefined;
  oauth2?: OAuth2IssuerOptions | undefined;
  /** For the nonces of OAuth 1. Default: `memoryReplayStore()`. */
  replayStore?: ReplayStore | undefined;
}
