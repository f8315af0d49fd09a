import type { ReplayStore } from '@oauth-warden/core';
import { checkKeys, invalid } from '@oauth-warden/core/internal/checks';
import { readDocuments } from './consumers/documents';
import { flowSettingsOf, readScopeDescriptions, type ConsumerOptions } from './consumers/settings';
import { GRANT_OPTIONS, readGrantSettings, type GrantOptions } from './grants/settings';
import { HTTP_OPTIONS, readHttpSettings, type HttpOptions } from './http/settings';
import { readOAuth1Settings, type OAuth1IssuerOptions, type OAuth1Settings } from './oauth1/settings';
import { readOAuth2Settings, type OAuth2IssuerOptions, type OAuth2Settings } from './oauth2/settings';
import {
  ACCOUNT_OPTIONS,
  readAccountSettings,
  type AccountOptions,
  type PageSettings,
} from './pages/settings';
import { readStoreSettings, STORE_OPTIONS, type StoreOptions } from './store/records';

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

export function readSettings(options: IssuerOptions<unknown>): Settings {
  checkKeys('createIssuer', options, OPTIONS);
  const { oauth1, oauth2, replayStore } = options;
  if (oauth1 === undefined && oauth2 === undefined)
    invalid('the issuer has no protocol. Give oauth1: {}, oauth2: {} or both.');
  const account = readAccountSettings(options);
  const http = readHttpSettings(options);

  return {
    ...readStoreSettings(options),
    ...http,
    ...readGrantSettings(options),
    ...account,
    ...flowSettingsOf({
      oauth1: oauth1 !== undefined,
      oauth2: oauth2 !== undefined,
      passwords: options.checkPassword !== undefined,
      signIn: account.signIn !== undefined,
    }),
    scopeDescriptions: readScopeDescriptions(options.scopes),
    oauth1: oauth1 === undefined ? undefined : readOAuth1Settings(oauth1),
    oauth2: oauth2 === undefined ? undefined : readOAuth2Settings(oauth2),
    documents: readDocuments(oauth2, http.allowHttp),
    replayStore,
  };
}
