import type { BodyNeeds, Refusals } from './adapter';
import {
  checkKeys,
  checkOptionalFunction,
  invalid,
  isObject,
  onceWarner,
  parseBoolean,
  parseChoice,
  parseClock,
} from './basics/checks';
import { parseImpliedScopes } from './basics/scopes';
import { SIGNING_ALGORITHMS } from './bearer/jws';
import { parseBearerOptions, type BearerOption, type BearerOptions } from './bearer/options';
import type { TokenValidator } from './bearer/source';
import { parsePublicUrl, type PublicUrl } from './features/public-url';
import { createWatch, type Watch } from './features/streams';
import { withTokenShape } from './features/token-shapes';
import { parseLimits, type GuardedRequest, type Limits } from './http/request';
import { parseRealm, RefusalError } from './http/response';
import { parseOAuth1Settings, type OAuth1Options } from './oauth1/options';
import { OAUTH_HEADER } from './oauth1/protocol';
import { oauth1Scheme } from './oauth1/scheme';
import type { ReplayStore } from './replay/claim';
import { memoryReplayStore } from './replay/memory-store';
import { createReporter } from './report';
import type { Principal, Refusal, Verdict } from './verdict';
import type { Settings } from './verify';

/** The type of `user` or `data` in what the `bearer` option returns. The items of a list may have different types. */
type FromBearer<Bearer, Member extends string> = Bearer extends readonly (infer Each)[]
  ? FromBearer<Each, Member>
  : Bearer extends ((...args: never[]) => infer Answer) | { '~validate': (...args: never[]) => infer Answer }
    ? MemberOf<Awaited<Answer>, Member>
    : never;

type MemberOf<T, Member extends string> = 0 extends 1 & T
  ? T
  : T extends { '~validate': (...args: never[]) => infer Answer }
    ? MemberOf<Awaited<Answer>, Member>
    : Member extends keyof T
      ? Exclude<T[Member], null | undefined>
      : never;

/** Without a `bearer` option, `Bearer` is the whole of `BearerOption`, which says nothing about users. */
type Given<Bearer> = readonly TokenValidator[] extends Bearer
  ? TokenValidator extends Bearer
    ? never
    : Bearer
  : Bearer;

/** The type of the principal that these lookups produce. */
export type PrincipalFrom<User, Data, Bearer> = Principal<
  User | FromBearer<Given<Bearer>, 'user'>,
  Data | FromBearer<Given<Bearer>, 'data'>
>;

/** The options of `createVerifier`, which `createGuard` also takes. Set `oauth1`, `bearer` or both. */
export interface VerifierOptions<
  User = unknown,
  Data = unknown,
  Native = unknown,
  Bearer extends BearerOption<Native> = BearerOption<Native>,
> extends BearerOptions<Native, Bearer> {
  /** The `realm` in `WWW-Authenticate` challenges. Default: `'api'`. */
  realm?: string | undefined;
  /** Turns OAuth 1.0a on. Default: off. */
  oauth1?: OAuth1Options<User, Data, Native> | undefined;
  /**
   * Where used OAuth 1 nonces and DPoP proofs are kept. Several servers must share one. Default:
   * `memoryReplayStore()`.
   */
  replayStore?: ReplayStore | undefined;
  /** The URL that clients use, if a proxy changes the scheme, host, port or path prefix. Default: the request's own. */
  publicUrl?: PublicUrl<Native> | undefined;
  /**
   * Scopes that include others, such as `{ admin: ['write'], write: ['read'] }`. They are transitive. Default: none.
   */
  impliedScopes?: Readonly<Record<string, readonly string[]>> | undefined;
  /** How much a refusal tells the client. Default: `'problem'`. */
  detail?: 'minimal' | 'problem' | 'debug' | undefined;
  /** Size limits on a request. See `Limits` for the defaults. */
  limits?: Limits | undefined;
  /** Called with each verdict, for logs and metrics. It cannot change the verdict. */
  onVerdict?:
    | ((
        verdict: Verdict<NoInfer<PrincipalFrom<User, Data, Bearer>> | undefined>,
        request: GuardedRequest<Native>,
      ) => unknown)
    | undefined;
  /** Returns the current time in milliseconds. Default: `Date.now`. */
  now?: (() => number) | undefined;
}

/** The options of `createGuard`. */
export interface GuardOptions<
  User = unknown,
  Data = unknown,
  Native = unknown,
  Bearer extends BearerOption<Native> = BearerOption<Native>,
> extends VerifierOptions<User, Data, Native, Bearer> {
  /** `'throw'` passes each refusal to the app's error handler, as a `RefusalError`. Default: `'reply'`. */
  refusals?: 'reply' | 'throw' | undefined;
  /** Keeps forms and body digests, so that the guard can run after a body parser. Default: `true`. */
  keepBodies?: boolean | undefined;
  /** Puts the principal where your handlers look for it. Default: its user is copied to `req.user`. */
  attach?: ((principal: NoInfer<PrincipalFrom<User, Data, Bearer>>, request: Native) => unknown) | undefined;
}

interface ParsedOptions {
  settings: Settings;
  /** Undefined if the guard reads no bodies. */
  bodyNeeds: BodyNeeds | undefined;
  /** Undefined if the guard claims no nonces. */
  replayStore: ReplayStore | undefined;
}

const VERIFIER_OPTIONS: readonly (keyof VerifierOptions)[] = [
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

export function parseGuardOptions(
  options: GuardOptions,
): ParsedOptions & Pick<GuardOptions, 'attach'> & { refusals: Refusals; watch: Watch } {
  checkKeys('the options object', options, [...VERIFIER_OPTIONS, 'refusals', 'keepBodies', 'attach']);
  const { refusals, keepBodies, attach, ...verifierOptions } = options;
  checkOptionalFunction('attach', attach, '(principal, req) => { req.auth = principal.claims; }');
  const { settings, bodyNeeds, replayStore } = parseOptions(verifierOptions);
  // Default error handlers show the message to the client.
  const hidden = settings.wording.detail === 'minimal' && { message: 'The request was refused.' };
  const toError = (refusal: Refusal): RefusalError => new RefusalError({ ...refusal, ...hidden });
  return {
    settings,
    attach,
    replayStore,
    watch: createWatch(settings, toError),
    bodyNeeds: parseBoolean('keepBodies', keepBodies, true) ? bodyNeeds : undefined,
    refusals: {
      throws: parseChoice('refusals', refusals, ['reply', 'throw'], 'reply') === 'throw',
      toError,
    },
  };
}

export function parseOptions(options: VerifierOptions): ParsedOptions {
  checkKeys('the options object', options, VERIFIER_OPTIONS);
  checkOptionalFunction('onVerdict', options.onVerdict, '(verdict) => log.info(verdict)');
  const limits = parseLimits(options.limits);
  const detail = parseChoice('detail', options.detail, ['minimal', 'problem', 'debug'], 'problem');
  const common = {
    replayStore: parseReplayStore(options),
    publicRoots: parsePublicUrl(options.publicUrl),
    impliedScopes: parseImpliedScopes(options.impliedScopes),
    now: parseClock(options.now),
  };
  const oauth1 =
    options.oauth1 === undefined ? undefined : parseOAuth1Settings(options.oauth1, common, limits, detail);
  const bearer = parseBearerOptions(options, common, limits);
  if (!oauth1 && !bearer) invalid('no scheme is set up. Set oauth1: { findConsumer }, bearer, or both.');
  const readsForms = oauth1 !== undefined || bearer?.readsForms === true;
  const hashes = oauth1 ? [...new Set(['sha1', ...oauth1.methods.map(({ hash }) => hash)])] : [];
  const { formBytes, hashedBodyBytes } = limits;

  const settings: Settings = {
    schemes: [...(oauth1 ? [oauth1Scheme(oauth1)] : []), ...(bearer ? [bearer.scheme] : [])],
    cookieScheme: bearer?.cookieScheme,
    headerNames: [...(oauth1 ? [OAUTH_HEADER] : []), ...(bearer?.headerNames ?? [])],
    defaultScheme: oauth1 ? 'oauth1' : 'bearer',
    formBytes: readsForms ? formBytes : undefined,
    wording: {
      realm: parseRealm(options.realm),
      detail,
      schemes: oauth1 ? ['oauth1', ...(bearer?.offered ?? [])] : (bearer?.offered ?? []),
      dpopAlgorithms: SIGNING_ALGORITHMS,
      resourceMetadataUrl: bearer?.resourceMetadataUrl,
    },
    addHint: withTokenShape,
    report: createReporter(options.onVerdict),
    now: common.now,
  };
  return {
    settings,
    replayStore: oauth1 || options.dpop ? common.replayStore : undefined,
    bodyNeeds: readsForms ? { formBytes, hashes, hashedBodyBytes } : undefined,
  };
}

/** The store of a guard that accepts only bearer tokens, and so never claims a nonce. */
const NO_STORE: ReplayStore = { claim: () => 'forgotten' };

function parseReplayStore({ replayStore, oauth1, dpop }: VerifierOptions): ReplayStore {
  const store: unknown = replayStore;
  if (isObject(store) && typeof store.claim === 'function') return store as unknown as ReplayStore;
  if (store !== undefined)
    invalid('replayStore is not a replay store. Pass memoryReplayStore() or redisReplayStore(client).');
  if (oauth1 === undefined && dpop === undefined) return NO_STORE;
  warnInCluster();
  return memoryReplayStore();
}

const warnOfCluster = onceWarner();

function warnInCluster(): void {
  // Only a child process can be a cluster worker. Other processes skip `node:cluster`, which some runtimes lack.
  if (!process.send) return;
  const { getBuiltinModule } = process as {
    getBuiltinModule?: (id: string) => { isWorker?: boolean } | undefined;
  };
  if (!getBuiltinModule?.('node:cluster')?.isWorker) return;
  warnOfCluster(
    'This process is a worker of node:cluster, and the default replay store is in its memory, so a replayed request passes once on each worker. Pass a replayStore that they share, such as redisReplayStore(client).',
  );
}
