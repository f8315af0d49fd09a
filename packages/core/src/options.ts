import type { KeyObject } from 'node:crypto';
import type { Awaitable } from './awaitable';
import type { TolerableMistake } from './diagnosis/codes';
import type { Principal } from './principal';
import type { ReplayStore } from './replay/store';
import type { Certificate, GuardedRequest } from './request/request';
import type { Verdict } from './verdict';

/** What a lookup answers: a record or nothing, at once or later. */
export type Found<T> = Awaitable<T | null | undefined>;

export type SignatureMethod =
  'HMAC-SHA1' | 'HMAC-SHA256' | 'HMAC-SHA512' | 'RSA-SHA1' | 'RSA-SHA256' | 'RSA-SHA512' | 'PLAINTEXT';

export type Transport = 'header' | 'query' | 'form';

export interface ConsumerRecord<User = unknown, Data = unknown> {
  /** A list holds several that are valid at once, for rotation. */
  secret?: string | readonly string[] | null;
  /** An RSA key or certificate, as PEM or bare base64. */
  publicKey?: string | KeyObject | null;
  /** The user of its two-legged requests. */
  user?: User | null;
  /** A ceiling on the scopes of its tokens, and what it holds without a token. */
  scopes?: readonly string[] | null;
  /** Becomes `principal.consumer.data`. */
  data?: Data;
  /** For a client that cannot be fixed: a signature that fails is tried once more, with these mistakes. */
  tolerate?: readonly TolerableMistake[] | null;
}

interface Grant<User> {
  user?: User | null;
  scopes?: readonly string[] | null;
  /** A `Date` or milliseconds. */
  expiresAt?: Date | number | null;
  revoked?: boolean | null;
}

export interface TokenRecord<User = unknown> extends Grant<User> {
  secret: string;
  /** The consumer that the token was issued to. */
  consumerKey: string;
}

export interface BearerRecord<User = unknown, Data = unknown> extends Grant<User> {
  consumerKey?: string | null;
  /** What the token is bound to: a DPoP key, a client certificate or both. */
  cnf?: { jkt?: string; 'x5t#S256'?: string } | null;
  /** Becomes `principal.consumer.data`. */
  data?: Data;
  issuer?: string;
  /** Becomes `principal.claims`. Step-up rules read `acr` and `auth_time` here. */
  claims?: Record<string, unknown>;
}

export type BearerLookup<User = unknown, Data = unknown, Native = unknown> = (
  token: string,
  request: GuardedRequest<Native>,
) => Found<BearerRecord<User, Data>>;

/** What `jwt()` and `introspection()` return. Its members are not public. */
export interface TokenValidator<User = unknown, Data = unknown> {
  readonly '~validate': (
    token: string,
    request: GuardedRequest,
    now: () => number,
  ) => Awaitable<BearerRecord<User, Data> | Error>;
}

export interface OAuth1Options<User = unknown, Data = unknown, Native = unknown> {
  findConsumer: (key: string, request: GuardedRequest<Native>) => Found<ConsumerRecord<User, Data>>;
  /** Left out, only two-legged requests pass. */
  findToken?: (
    token: string,
    consumerKey: string,
    request: GuardedRequest<Native>,
  ) => Found<TokenRecord<User>>;
  /** Whether a request without a token passes. Default: only where `findToken` is left out. */
  twoLegged?: boolean;
  /** Default: all but PLAINTEXT. */
  signatureMethods?: readonly SignatureMethod[];
  /** Where the signature may stand. Default: anywhere. */
  transports?: readonly Transport[];
  /** How far a timestamp may be off, either way. Default: 300. */
  windowSeconds?: number;
  /** `'required'` asks for a hash of each body that is neither a form nor empty. Default: `'optional'`. */
  bodyHash?: 'optional' | 'required';
}

export interface DpopOptions {
  mode: 'allowed' | 'required';
  /** How far a proof's `iat` may be off, either way. Default: 300. */
  windowSeconds?: number;
  /** Turns server nonces on. At least 32 characters, the same on each server. The first of a list signs. */
  nonceSecret?: string | readonly string[];
}

export interface Limits {
  /** Default: 1 MiB. */
  formBytes?: number;
  /** Default: 16 MiB. */
  hashedBodyBytes?: number;
  /** In header, query and form together. Default: 10,000. */
  parameters?: number;
  /** Of a consumer key, a nonce or an OAuth 1 token. Default: 1 KiB. */
  keyBytes?: number;
  /** Of a bearer token or a DPoP proof. Default: 16 KiB. */
  bearerTokenBytes?: number;
}

type OneOrMore<T> = T | readonly T[];

export type BearerOption<Native = unknown> = OneOrMore<
  BearerLookup<unknown, unknown, Native> | TokenValidator
>;

/** The type of `user` or `data` in what the `bearer` option answers. The members of a list may differ in it. */
type FromBearer<Bearer, Member extends string> = Bearer extends readonly (infer Each)[]
  ? FromBearer<Each, Member>
  : Bearer extends ((...args: never[]) => infer Answer) | { '~validate': (...args: never[]) => infer Answer }
    ? MemberOf<Awaited<Answer>, Member>
    : never;

type MemberOf<T, Member extends string> = 0 extends 1 & T
  ? T
  : T extends unknown
    ? Member extends keyof T
      ? Exclude<T[Member], null | undefined>
      : never
    : never;

/** Without a `bearer` option its type is the whole of `BearerOption`, which says nothing about users. */
type Given<Bearer> = readonly TokenValidator[] extends Bearer
  ? TokenValidator extends Bearer
    ? never
    : Bearer
  : Bearer;

/** The principal that these lookups lead to. */
export type PrincipalFrom<User, Data, Bearer> = Principal<
  User | FromBearer<Given<Bearer>, 'user'>,
  Data | FromBearer<Given<Bearer>, 'data'>
>;

export interface VerifierOptions<
  User = unknown,
  Data = unknown,
  Native = unknown,
  Bearer extends BearerOption<Native> = BearerOption<Native>,
> {
  /** Named in challenges. Default: `'api'`. */
  realm?: string;
  oauth1?: OAuth1Options<User, Data, Native>;
  /** The members of a list are asked in order. */
  bearer?: Bearer;
  /** Default: `['header']`. */
  bearerTransports?: readonly (
    Transport | ((request: GuardedRequest<Native>) => string | null | undefined)
  )[];
  dpop?: DpopOptions['mode'] | DpopOptions;
  /** Where a proxy ends TLS: reads the client's certificate from its header. Default: the TLS socket's. */
  clientCertificate?: (request: GuardedRequest<Native>) => Certificate | null | undefined;
  /** Named in OAuth 2 challenges (RFC 9728). */
  resourceMetadataUrl?: string;
  /** Default: `memoryReplayStore()`. */
  replayStore?: ReplayStore;
  /** The address that clients use, where a proxy changes scheme, host, port or path prefix. */
  publicUrl?: OneOrMore<string> | ((request: GuardedRequest<Native>) => OneOrMore<string>);
  /** Such as `{ admin: ['write'], write: ['read'] }`. Transitive. */
  impliedScopes?: Readonly<Record<string, readonly string[]>>;
  /** What a refusal tells the client. Default: `'problem'`. */
  detail?: 'minimal' | 'problem' | 'debug';
  limits?: Limits;
  /** Hears of each verdict, for logs and metrics. It cannot change one. */
  onVerdict?: (
    verdict: Verdict<NoInfer<PrincipalFrom<User, Data, Bearer>> | undefined>,
    request: GuardedRequest<Native>,
  ) => unknown;
  /** The clock, in milliseconds. Default: `Date.now`. */
  now?: () => number;
}
