import type { BearerOption, BearerOptions } from './bearer/options';
import type { TokenValidator } from './bearer/scheme';
import type { PublicUrl } from './features/public-url';
import type { Limits } from './http/limits';
import type { GuardedRequest } from './http/request';
import type { OAuth1Options } from './oauth1/options';
import type { ReplayStore } from './replay/claim';
import type { Principal, Verdict } from './verdict';

/** The type of `user` or `data` in what the `bearer` option answers. The members of a list may differ in it. */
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
> extends BearerOptions<Native, Bearer> {
  /** Named in challenges. Default: `'api'`. */
  realm?: string | undefined;
  oauth1?: OAuth1Options<User, Data, Native> | undefined;
  /** Default: `memoryReplayStore()`. */
  replayStore?: ReplayStore | undefined;
  /** The address that clients use, where a proxy changes scheme, host, port or path prefix. */
  publicUrl?: PublicUrl<Native> | undefined;
  /** Such as `{ admin: ['write'], write: ['read'] }`. Transitive. */
  impliedScopes?: Readonly<Record<string, readonly string[]>> | undefined;
  /** What a refusal tells the client. Default: `'problem'`. */
  detail?: 'minimal' | 'problem' | 'debug' | undefined;
  limits?: Limits | undefined;
  /** Hears of each verdict, for logs and metrics. It cannot change one. */
  onVerdict?:
    | ((
        verdict: Verdict<NoInfer<PrincipalFrom<User, Data, Bearer>> | undefined>,
        request: GuardedRequest<Native>,
      ) => unknown)
    | undefined;
  /** The clock, in milliseconds. Default: `Date.now`. */
  now?: (() => number) | undefined;
}
