import type { ReplayStore } from '@oauth-warden/core';
import {
  checkFunction,
  checkKeys,
  checkOptionalFunction,
  invalid,
  isObject,
  kindOf,
  readBoolean,
  readClock,
  readCount,
  readText,
} from '@oauth-warden/core/internal/checks';
import {
  readImpliedScopes,
  readPublicUrl,
  readScopeList,
  type ImpliedScopes,
  type PublicRoots,
} from '@oauth-warden/core/internal/issuer';
import { readOAuth1Settings, type OAuth1Settings } from '../oauth1/settings';
import { readOAuth2Settings, type OAuth2Settings } from '../oauth2/settings';
import type { IssuerOptions, IssuerRequest } from '../options';
import { readPageSettings, type PageSettings } from '../pages/settings';
import { memoryIssuerStore } from '../store/memory-store';
import { openRecords, type Records } from '../store/records';
import { readSealer, type Sealer } from '../store/sealing';
import type { IssuerStore } from '../store/store';
import { DAY, readLifetime } from './lifetimes';

type Options = IssuerOptions<unknown>;

/** The options, checked and with their defaults. */
export interface Settings extends Pick<Options, 'checkPassword' | 'mayRegister' | 'tokenFields'> {
  records: Records;
  sealer: Sealer;
  oauth1: OAuth1Settings | undefined;
  oauth2: OAuth2Settings | undefined;
  pages: PageSettings;
  signIn: Required<Pick<Options, 'signedInUser' | 'signInUrl'>> | undefined;
  passwordThrottle: { maxFailures: number; windowSeconds: number };
  findUser: NonNullable<Options['findUser']>;
  mayGrant: (...args: Parameters<NonNullable<Options['mayGrant']>>) => Promise<boolean>;
  scopeDescriptions: ReadonlyMap<string, string> | undefined;
  impliedScopes: ImpliedScopes;
  publicRoots: PublicRoots | undefined;
  allowHttp: boolean;
  realm: string;
  replayStore: ReplayStore | undefined;
  now: () => number;
}

const HOOKS = {
  checkPassword: '({ username, password }) => users.idFor(username, password)',
  findUser: '(id) => users.find(id)',
  mayGrant: '({ consumer, user }) => consumer.owner === user',
  mayRegister: "() => ({ scopes: ['read'] })",
  tokenFields: '({ user }) => ({ user_id: user })',
} as const;

const OPTIONS: readonly (keyof Options)[] = [
  'store',
  'encryptionKey',
  'oauth1',
  'oauth2',
  'signedInUser',
  'signInUrl',
  ...(Object.keys(HOOKS) as (keyof typeof HOOKS)[]),
  'passwordThrottle',
  'pages',
  'scopes',
  'impliedScopes',
  'publicUrl',
  'allowHttp',
  'realm',
  'replayStore',
  'now',
];

export function readSettings(options: Options): Settings {
  checkKeys('createIssuer', options, OPTIONS);
  for (const [name, example] of Object.entries(HOOKS)) {
    checkOptionalFunction(name, options[name as keyof typeof HOOKS], example);
  }
  const { oauth1, oauth2, checkPassword, mayRegister, tokenFields, mayGrant = () => true } = options;
  if (oauth1 === undefined && oauth2 === undefined)
    invalid('the issuer has no protocol. Give oauth1: {}, oauth2: {} or both.');
  const now = readClock(options.now);
  const findUser = options.findUser ?? ((id) => id);

  return {
    records: openRecords({ store: readStore(options.store), now }),
    sealer: readSealer(options),
    oauth1: oauth1 === undefined ? undefined : readOAuth1Settings(oauth1),
    oauth2: oauth2 === undefined ? undefined : readOAuth2Settings(oauth2),
    pages: readPageSettings(options.pages),
    signIn: readSignIn(options),
    checkPassword,
    passwordThrottle: readThrottle(options.passwordThrottle),
    findUser,
    // A token that a suspended user got would start to work when the user is back.
    mayGrant: async (grant, request) =>
      Boolean(await findUser(grant.user)) && readAnswer(await mayGrant(grant, request)),
    mayRegister,
    tokenFields,
    scopeDescriptions: readScopeDescriptions(options.scopes),
    impliedScopes: readImpliedScopes(options.impliedScopes),
    publicRoots: readPublicRoot(options.publicUrl),
    allowHttp: readBoolean('allowHttp', options.allowHttp, false),
    realm: readRealm(options.realm),
    replayStore: options.replayStore,
    now,
  };
}

function readAnswer(answer: unknown): boolean {
  return typeof answer === 'boolean'
    ? answer
    : invalid(`mayGrant returned ${kindOf(answer)}. Return true or false.`);
}

function readStore(store: unknown = memoryIssuerStore()): IssuerStore {
  const methods = ['get', 'swap', 'addMember', 'removeMember', 'listMembers'];
  if (isObject(store) && methods.every((name) => typeof store[name] === 'function'))
    return store as unknown as IssuerStore;
  return invalid('store is not an issuer store. Give memoryIssuerStore() or redisIssuerStore(client).');
}

function readSignIn({ signedInUser, signInUrl, pages, mayRegister }: Options): Settings['signIn'] {
  if ([signedInUser, signInUrl, pages, mayRegister].every((option) => option === undefined)) return undefined;
  checkFunction('signedInUser', signedInUser, '({ native: req }) => req.session.userId');
  checkFunction('signInUrl', signInUrl, '(returnTo) => `/login?next=${encodeURIComponent(returnTo)}`');
  return signedInUser && signInUrl && { signedInUser, signInUrl };
}

function readThrottle(option: Options['passwordThrottle'] = {}): Settings['passwordThrottle'] {
  checkKeys('passwordThrottle', option, ['maxFailures', 'windowSeconds']);
  return {
    maxFailures: readCount('passwordThrottle.maxFailures', option.maxFailures, 5),
    windowSeconds: readLifetime('passwordThrottle.windowSeconds', option.windowSeconds, 900, DAY),
  };
}

function readScopeDescriptions(option: unknown): Settings['scopeDescriptions'] {
  if (option === undefined) return undefined;
  if (!isObject(option)) invalid(`scopes is ${kindOf(option)}. Give { read: 'See your photos' }, say.`);
  const scopes = readScopeList('scopes', Object.keys(option));
  return new Map(
    scopes.map((scope) => [scope, readText(`scopes.${scope}`, option[scope], "'See your photos'")]),
  );
}

function readPublicRoot(option: Options['publicUrl']): PublicRoots | undefined {
  const example = "'https://auth.example.com'";
  if (option === undefined) return undefined;
  // One address and no list: links and the issuer identifier are made of it.
  if (typeof option !== 'function') return readPublicUrl(readText('publicUrl', option, example));
  return readPublicUrl((request) =>
    readText('what publicUrl() returned', option(request as IssuerRequest), example),
  );
}

function readRealm(option: unknown = 'api'): string {
  const realm = readText('realm', option, "'photos'");
  return /^[ !#-[\]-~]+$/.test(realm)
    ? realm
    : invalid('realm goes into a header. Use printable ASCII without " and \\.');
}
