import {
  checkKeys,
  checkOptionalFunction,
  invalid,
  isObject,
  parseChoice,
  parseClock,
  warn,
} from './basics/checks';
import { parseImpliedScopes } from './basics/scopes';
import { SIGNING_ALGORITHMS } from './bearer/jws';
import { parseBearerSettings, type BearerSettings } from './bearer/options';
import { parsePublicUrl } from './features/public-url';
import { headerName, type HeaderName } from './http/authorization';
import { parseLimits, type Limits } from './http/limits';
import { parseRealm, type Wording } from './http/response';
import { parseOAuth1Settings, type OAuth1Settings } from './oauth1/options';
import { OAUTH_HEADER } from './oauth1/parameters';
import type { Explainer } from './oauth1/scheme';
import type { VerifierOptions } from './options';
import type { ReplayStore } from './replay/claim';
import { memoryReplayStore } from './replay/memory-store';
import { createReporter, type Reporter } from './report';
import type { Scheme } from './verdict';

/** The options, checked and with their defaults, in the parts that the steps take. */
export interface Settings {
  oauth1: OAuth1Settings | undefined;
  bearer: BearerSettings | undefined;
  /** The `Authorization` headers that are ours. */
  headerNames: readonly HeaderName[];
  /** In which a refusal is worded until the request shows its own. */
  firstScheme: Scheme;
  readsForms: boolean;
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

export function parseSettings(options: VerifierOptions): Settings {
  checkKeys('the options object', options, VERIFIER_OPTIONS);
  checkOptionalFunction('onVerdict', options.onVerdict, '(verdict) => log.info(verdict)');
  const limits = parseLimits(options.limits);
  const context = {
    replayStore: parseReplayStore(options),
    publicRoots: parsePublicUrl(options.publicUrl),
    impliedScopes: parseImpliedScopes(options.impliedScopes),
    now: parseClock(options.now),
  };
  const oauth1 =
    options.oauth1 === undefined ? undefined : parseOAuth1Settings(options.oauth1, context, limits);
  const bearer = parseBearerSettings(options, context, limits);
  const wording: Wording = {
    realm: parseRealm(options.realm),
    detail: parseChoice('detail', options.detail, ['minimal', 'problem', 'debug'], 'problem'),
    schemes: schemesOf(oauth1, bearer),
    dpopAlgorithms: SIGNING_ALGORITHMS,
    resourceMetadataUrl: bearer?.resourceMetadataUrl,
  };
  return {
    oauth1,
    bearer,
    headerNames: [
      ...(oauth1 ? [OAUTH_HEADER] : []),
      ...(bearer?.dpop ? [headerName('DPoP', 'dpop')] : []),
      ...(bearer?.schemes ?? []),
    ],
    firstScheme: oauth1 ? 'oauth1' : 'bearer',
    readsForms: oauth1 !== undefined || bearer?.fromForm === true,
    limits,
    explain: oauth1 && wording.detail === 'debug' ? explainerFor(oauth1) : undefined,
    wording,
    report: createReporter(options.onVerdict),
    now: context.now,
  };
}

/** Loaded with the first signature that fails: few apps ever need it. */
function explainerFor({ twoLegged }: OAuth1Settings): Explainer {
  return async (attempt, failure) =>
    (await import('./features/diagnosis/debug')).debugDetails(attempt, failure, twoLegged);
}

function schemesOf(oauth1: OAuth1Settings | undefined, bearer: BearerSettings | undefined): Scheme[] {
  const schemes: Scheme[] = [];
  if (oauth1) schemes.push('oauth1');
  if (bearer && !bearer.dpop?.required) schemes.push('bearer');
  if (bearer?.dpop) schemes.push('dpop');
  if (schemes.length === 0) invalid('no scheme is set up. Give oauth1: { findConsumer }, bearer, or both.');
  return schemes;
}

/** A guard that takes only bearer tokens claims nothing, and gets this. */
const NO_STORE: ReplayStore = { claim: () => 'forgotten' };

function parseReplayStore({ replayStore, oauth1, dpop }: VerifierOptions): ReplayStore {
  const store: unknown = replayStore;
  if (isObject(store) && typeof store.claim === 'function') return store as unknown as ReplayStore;
  if (store !== undefined)
    invalid('replayStore is not a replay store. Give memoryReplayStore() or redisReplayStore(client).');
  if (oauth1 === undefined && dpop === undefined) return NO_STORE;
  warnInCluster();
  return memoryReplayStore();
}

let hasWarnedInCluster = false;

function warnInCluster(): void {
  // Only a child process can be a worker. No other loads the module, which some runtimes lack.
  if (hasWarnedInCluster || !process.send) return;
  const { getBuiltinModule } = process as {
    getBuiltinModule?: (id: string) => { isWorker?: boolean } | undefined;
  };
  if (!getBuiltinModule?.('node:cluster')?.isWorker) return;
  hasWarnedInCluster = true;
  warn(
    'This process is a worker of node:cluster, and the default replay store is in its memory, so a replayed request passes once on each worker. Give a replayStore that they share, such as redisReplayStore(client).',
  );
}
