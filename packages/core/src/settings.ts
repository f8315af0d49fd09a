import { checkKeys, checkOptionalFunction, invalid, isObject, readChoice, readClock } from './basics/checks';
import { readImpliedScopes } from './basics/scopes';
import { readBearerSettings, type BearerSettings } from './bearer/settings';
import { SIGNING_ALGORITHMS } from './bearer/token/algorithms';
import { BEARER_HEADER, DPOP_HEADER } from './bearer/transports';
import { debugExplainer } from './diagnosis/debug';
import type { Explainer } from './oauth1/failure';
import { OAUTH_HEADER } from './oauth1/protocol/collect';
import { readOAuth1Settings, type OAuth1Settings } from './oauth1/settings';
import type { VerifierOptions } from './options';
import { memoryReplayStore } from './replay/memory-store';
import type { ReplayStore } from './replay/store';
import { readRealm, type Wording } from './replies/wording';
import { createReporter, type Reporter } from './report';
import type { HeaderName } from './request/authorization';
import { readLimits, type Limits } from './request/limits';
import { readPublicUrl } from './request/public-url';
import type { Scheme } from './verdict/principal';

/** The options, checked and with their defaults, in the parts that the steps take. */
export interface Settings {
  oauth1: OAuth1Settings | undefined;
  bearer: BearerSettings | undefined;
  /** The `Authorization` headers that are ours. */
  headerNames: readonly HeaderName[];
  limits: Required<Limits>;
  explain: Explainer | undefined;
  wording: Wording;
  report: Reporter;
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

export function readSettings(options: VerifierOptions): Settings {
  checkKeys('the options object', options, VERIFIER_OPTIONS);
  checkOptionalFunction('onVerdict', options.onVerdict, '(verdict) => log.info(verdict)');
  const limits = readLimits(options.limits);
  const context = {
    replayStore: readReplayStore(options.replayStore),
    publicRoots: readPublicUrl(options.publicUrl),
    impliedScopes: readImpliedScopes(options.impliedScopes),
    now: readClock(options.now),
  };
  const oauth1 =
    options.oauth1 === undefined ? undefined : readOAuth1Settings(options.oauth1, context, limits);
  const bearer = readBearerSettings(options, context, limits);
  const wording: Wording = {
    realm: readRealm(options.realm),
    detail: readChoice('detail', options.detail, ['minimal', 'problem', 'debug'], 'problem'),
    schemes: schemesOf(oauth1, bearer),
    dpopAlgorithms: SIGNING_ALGORITHMS,
    resourceMetadataUrl: bearer?.resourceMetadataUrl,
  };
  const headerNames = [
    ...(oauth1 ? [OAUTH_HEADER] : []),
    ...(bearer?.fromHeader ? [BEARER_HEADER] : []),
    ...(bearer?.dpop ? [DPOP_HEADER] : []),
  ];
  const explain = oauth1 && wording.detail === 'debug' ? debugExplainer(oauth1) : undefined;
  const report = createReporter(options.onVerdict);
  return { oauth1, bearer, headerNames, limits, explain, wording, report, now: context.now };
}

function schemesOf(oauth1: OAuth1Settings | undefined, bearer: BearerSettings | undefined): Scheme[] {
  const schemes: Scheme[] = [];
  if (oauth1) schemes.push('oauth1');
  if (bearer && !bearer.dpop?.required) schemes.push('bearer');
  if (bearer?.dpop) schemes.push('dpop');
  if (schemes.length === 0) invalid('no scheme is set up. Give oauth1: { findConsumer }, bearer, or both.');
  return schemes;
}

function readReplayStore(store: unknown = memoryReplayStore()): ReplayStore {
  if (isObject(store) && typeof store.claim === 'function') return store as unknown as ReplayStore;
  return invalid('replayStore is not a replay store. Give memoryReplayStore() or redisReplayStore(client).');
}
