import { readBearerSettings, type BearerSettings } from '../bearer/settings';
import { readOAuth1Settings, type OAuth1Settings } from '../oauth1/settings';
import type { Limits, VerifierOptions } from '../options';
import type { Scheme } from '../principal';
import { memoryReplayStore } from '../replay/memory-store';
import type { ReplayStore } from '../replay/store';
import { readPublicUrl, type PublicRoots } from '../request/public-url';
import { readImpliedScopes, type ImpliedScopes } from '../scopes';
import {
  checkKeys,
  checkOptionalFunction,
  invalid,
  isObject,
  readChoice,
  readClock,
  readCount,
  readText,
} from './checks';

/** The options, checked and with their defaults. */
export interface Settings {
  realm: string;
  schemes: readonly Scheme[];
  oauth1: OAuth1Settings | undefined;
  bearer: BearerSettings | undefined;
  replayStore: ReplayStore;
  publicRoots: PublicRoots | undefined;
  impliedScopes: ImpliedScopes;
  detail: 'minimal' | 'problem' | 'debug';
  limits: Required<Limits>;
  onVerdict: VerifierOptions['onVerdict'];
  now: () => number;
}

export const VERIFIER_OPTIONS: readonly (keyof VerifierOptions)[] = [
  'realm',
  'oauth1',
  'bearer',
  'bearerTransports',
  'dpop',
  'clientCertificate',
  'resourceMetadataUrl',
  'replayStore',
  'publicUrl',
  'impliedScopes',
  'detail',
  'limits',
  'onVerdict',
  'now',
];

export const DEFAULT_LIMITS: Required<Limits> = {
  formBytes: 1024 * 1024,
  hashedBodyBytes: 16 * 1024 * 1024,
  parameters: 10_000,
  keyBytes: 1024,
  bearerTokenBytes: 16 * 1024,
};

export function readSettings(options: VerifierOptions): Settings {
  checkKeys('the options object', options, VERIFIER_OPTIONS);
  checkOptionalFunction('onVerdict', options.onVerdict, '(verdict) => log.info(verdict)');
  const oauth1 = options.oauth1 === undefined ? undefined : readOAuth1Settings(options.oauth1);
  const bearer = readBearerSettings(options);

  const schemes: Scheme[] = [];
  if (oauth1) schemes.push('oauth1');
  if (bearer && !bearer.dpop?.required) schemes.push('bearer');
  if (bearer?.dpop) schemes.push('dpop');
  if (schemes.length === 0) invalid('no scheme is set up. Give oauth1: { findConsumer }, bearer, or both.');

  return {
    realm: readRealm(options.realm),
    schemes,
    oauth1,
    bearer,
    replayStore: readReplayStore(options.replayStore),
    publicRoots: readPublicUrl(options.publicUrl),
    impliedScopes: readImpliedScopes(options.impliedScopes),
    detail: readChoice('detail', options.detail, ['minimal', 'problem', 'debug'], 'problem'),
    limits: readLimits(options.limits),
    onVerdict: options.onVerdict,
    now: readClock(options.now),
  };
}

function readRealm(option: unknown = 'api'): string {
  const realm = readText('realm', option, "'photos'");
  if (/[^\x20-\x7e]/.test(realm)) invalid('realm goes into a header. Use printable ASCII only.');
  return realm;
}

function readReplayStore(store: unknown = memoryReplayStore()): ReplayStore {
  if (isObject(store) && typeof store.claim === 'function') return store as unknown as ReplayStore;
  return invalid('replayStore is not a replay store. Give memoryReplayStore() or redisReplayStore(client).');
}

function readLimits(limits: Limits = {}): Required<Limits> {
  const names = Object.keys(DEFAULT_LIMITS) as (keyof Limits)[];
  checkKeys('limits', limits, names);
  const checked = { ...DEFAULT_LIMITS };
  for (const name of names) checked[name] = readCount(`limits.${name}`, limits[name], DEFAULT_LIMITS[name]);
  return checked;
}
