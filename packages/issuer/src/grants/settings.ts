import {
  checkKeys,
  checkOptionalFunction,
  parseCount,
  type Awaitable,
} from '@oauth-warden/core/internal/checks';
import { parseImpliedScopes, withImplied, type ImpliedScopes } from '@oauth-warden/core/internal/issuer';
import { DAY, parseLifetime, parseYesOrNo, type Found } from '../basics/input';
import type { ConsumerSettings } from '../consumers/settings';
import type { Fields } from '../http/reply';
import type { IssuerRequest } from '../http/settings';
import type { Consumer, Flow } from '../store/consumer';
import { userFinder, type FindUser } from './find-user';

/** A token response that is about to be sent. */
export type TokenEvent =
  | {
      kind: 'request_token';
      flow: Flow;
      consumer: Consumer;
      scopes: string[];
      /** The consent page for this token. */
      authorizeUrl: string;
      user?: undefined;
    }
  | {
      kind: 'access_token';
      /** `renewal`: by `oauth_session_handle`. */
      flow: Flow | 'renewal';
      consumer: Consumer;
      scopes: string[];
      /** The user's ID. The client credentials flow has no user. */
      user?: string;
    };

export interface GrantOptions<User = unknown, Native = unknown> {
  /**
   * Checks a password for xAuth and the password grant. Returns the user's id, or `undefined` if the name or password
   * is wrong. Default: none, which turns these flows off.
   */
  checkPassword?:
    | ((
        attempt: { username: string; password: string; consumer: Consumer },
        request: IssuerRequest<Native>,
      ) => Found<string | false>)
    | undefined;
  /** Limits wrong passwords for each user name. Default: 5 failures in 900 seconds. */
  passwordThrottle?: { maxFailures?: number | undefined; windowSeconds?: number | undefined } | undefined;
  /** Loads `principal.user` by id. If it returns `undefined`, the user's tokens are refused. Default: the id itself. */
  findUser?: ((id: string) => Found<User>) | undefined;
  /**
   * Decides whether a user may grant these scopes, including implied ones, to a consumer in any flow. Default: always
   * true.
   */
  mayGrant?:
    | ((
        grant: { consumer: Consumer; user: string; scopes: string[] },
        request: IssuerRequest<Native>,
      ) => Awaitable<boolean>)
    | undefined;
  /** Returns extra fields for a token response. Default: none. */
  tokenFields?: ((event: TokenEvent, request: IssuerRequest<Native>) => Found<Fields>) | undefined;
  /** Maps a scope to the other scopes that it includes. Default: none. */
  impliedScopes?: Readonly<Record<string, readonly string[]>> | undefined;
}

/** The settings of this layer and of the layers below it. */
export interface GrantSettings extends ConsumerSettings, Pick<GrantOptions, 'checkPassword' | 'tokenFields'> {
  findUser: FindUser;
  impliedScopes: ImpliedScopes;
  passwordThrottle: { maxFailures: number; windowSeconds: number };
  mayGrant: (...args: Parameters<NonNullable<GrantOptions['mayGrant']>>) => Promise<boolean>;
}

const HOOKS = {
  checkPassword: '({ username, password }) => users.idFor(username, password)',
  findUser: '(id) => users.find(id)',
  mayGrant: '({ consumer, user }) => consumer.owner === user',
  tokenFields: '({ user }) => ({ user_id: user })',
} as const;

const HOOK_NAMES = Object.keys(HOOKS) as (keyof typeof HOOKS)[];

export const GRANT_OPTIONS = [...HOOK_NAMES, 'passwordThrottle', 'impliedScopes'] as const;

export function parseGrantSettings(options: GrantOptions): Omit<GrantSettings, keyof ConsumerSettings> {
  for (const name of HOOK_NAMES) checkOptionalFunction(name, options[name], HOOKS[name]);
  const { checkPassword, tokenFields, mayGrant = () => true } = options;
  const findUser = userFinder(options.findUser);
  const impliedScopes = parseImpliedScopes(options.impliedScopes);
  return {
    checkPassword,
    passwordThrottle: parseThrottle(options.passwordThrottle),
    findUser,
    async mayGrant(grant, request) {
      // No token is issued to a suspended user, because it would start to work once the suspension ends.
      if ((await findUser(grant.user)) === undefined) return false;
      const scopes = withImplied(grant.scopes, impliedScopes);
      return parseYesOrNo('mayGrant', await mayGrant({ ...grant, scopes }, request));
    },
    tokenFields,
    impliedScopes,
  };
}

function parseThrottle(option: GrantOptions['passwordThrottle'] = {}): GrantSettings['passwordThrottle'] {
  checkKeys('passwordThrottle', option, ['maxFailures', 'windowSeconds']);
  return {
    maxFailures: parseCount('passwordThrottle.maxFailures', option.maxFailures, 5),
    windowSeconds: parseLifetime('passwordThrottle.windowSeconds', option.windowSeconds, 900, DAY),
  };
}
