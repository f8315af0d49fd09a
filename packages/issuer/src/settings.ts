import type { ReplayStore } from '@oauth-warden/core';
import { checkKeys, invalid } from '@oauth-warden/core/internal/checks';
import { parseDocuments } from './consumers/documents';
import { flowSettingsOf, parseScopeDescriptions, type ConsumerOptions } from './consumers/settings';
import { GRANT_OPTIONS, parseGrantSettings, type GrantOptions } from './grants/settings';
import { HTTP_OPTIONS, parseHttpSettings, type HttpOptions } from './http/settings';
import { parseOAuth1Settings, type OAuth1IssuerOptions, type OAuth1Settings } from './oauth1/settings';
import { parseOAuth2Settings, type OAuth2IssuerOptions, type OAuth2Settings } from './oauth2/settings';
import {
  ACCOUNT_OPTIONS,
  parseAccountSettings,
  type AccountOptions,
  type PageSettings,
} from './pages/settings';
import { parseStoreSettings, STORE_OPTIONS, type StoreOptions } from './store/records';

/** The options of `createIssuer`. Set `oauth1`, `oauth2` or both. */
export interface IssuerOptions<User = string, Native = unknown>
  extends
    StoreOptions,
    HttpOptions<Native>,
    ConsumerOptions,
    GrantOptions<User, Native>,
    AccountOptions<Native> {
  /** Turns on OAuth 1. Pass `{}` for the defaults. Default: off. */
  oauth1?: OAuth1IssuerOptions | undefined;
  /** Turns on OAuth 2. Pass `{}` for the defaults. Default: off. */
  oauth2?: OAuth2IssuerOptions | undefined;
  /** Stores the nonces of OAuth 1 requests. Default: `memoryReplayStore()`. */
  replayStore?: ReplayStore | undefined;
}

/** The options, checked and with their defaults. Each layer declares its own part. */
export interface Settings extends PageSettings {
  oauth1: OAuth1Settings | undefined;
  oauth2: OAuth2Settings | undefined;
  replayStore: ReplayStore | undefined;
}

const OPTIONS: readonly (keyof IssuerOptions)[] = [
  'oauth1',
  'oauth2',
  ...STORE_OPTIONS,
  'replayStore',
  ...HTTP_OPTIONS,
  'scopes',
  ...GRANT_OPTIONS,
  ...ACCOUNT_OPTIONS,
];

export function parseSettings(options: IssuerOptions<unknown>): Settings {
  checkKeys('createIssuer', options, OPTIONS);
  const { oauth1, oauth2, replayStore } = options;
  if (oauth1 === undefined && oauth2 === undefined)
    invalid('the issuer has no protocol. Set oauth1: {}, oauth2: {} or both.');
  const account = parseAccountSettings(options);
  const http = parseHttpSettings(options);

  return {
    ...parseStoreSettings(options),
    ...http,
    ...parseGrantSettings(options),
    ...account,
    ...flowSettingsOf({
      oauth1: oauth1 !== undefined,
      oauth2: oauth2 !== undefined,
      passwords: options.checkPassword !== undefined,
      signIn: account.signIn !== undefined,
    }),
    scopeDescriptions: parseScopeDescriptions(options.scopes),
    oauth1: oauth1 === undefined ? undefined : parseOAuth1Settings(oauth1),
    oauth2: oauth2 === undefined ? undefined : parseOAuth2Settings(oauth2),
    documents: parseDocuments(oauth2, http.allowHttp),
    replayStore,
  };
}
