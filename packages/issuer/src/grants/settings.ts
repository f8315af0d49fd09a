import { checkKeys, checkOptionalFunction, readCount } from '@oauth-warden/core/internal/checks';
import { readImpliedScopes, withImplied, type ImpliedScopes } from '@oauth-warden/core/internal/issuer';
import { readYesOrNo } from '../basics/hook-answers';
import { DAY, readLifetime } from '../basics/lifetimes';
import type { DocumentSettings } from '../consumers/document-settings';
import type { ScopeDescriptions } from '../consumers/settings';
import type { Keeping } from '../store/settings';
import { userFinder, type FindUser } from './find-user';
import type { GrantOptions } from './options';

/** What it takes to tell whether a grant still holds. */
export interface GrantLookup extends Pick<Keeping, 'records'>, Implications, DocumentSettings {
  findUser: FindUser;
}

export interface PasswordSettings extends Keeping, Pick<GrantOptions, 'checkPassword'> {
  passwordThrottle: { maxFailures: number; windowSeconds: number };
}

export interface Implications extends ScopeDescriptions {
  impliedScopes: ImpliedScopes;
}

export interface GrantSettings extends GrantLookup, PasswordSettings, Pick<GrantOptions, 'tokenFields'> {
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

export function readGrantSettings(
  options: GrantOptions,
): Omit<GrantSettings, keyof (Keeping & ScopeDescriptions & DocumentSettings)> {
  for (const name of HOOK_NAMES) checkOptionalFunction(name, options[name], HOOKS[name]);
  const { checkPassword, tokenFields, mayGrant = () => true } = options;
  const findUser = userFinder(options.findUser);
  const impliedScopes = readImpliedScopes(options.impliedScopes);
  return {
    checkPassword,
    passwordThrottle: readThrottle(options.passwordThrottle),
    findUser,
    async mayGrant(grant, request) {
      // A token that a suspended user got would start to work when the user is back.
      if ((await findUser(grant.user)) === undefined) return false;
      const scopes = withImplied(grant.scopes, impliedScopes);
      return readYesOrNo('mayGrant', await mayGrant({ ...grant, scopes }, request));
    },
    tokenFields,
    impliedScopes,
  };
}

function readThrottle(option: GrantOptions['passwordThrottle'] = {}): PasswordSettings['passwordThrottle'] {
  checkKeys('passwordThrottle', option, ['maxFailures', 'windowSeconds']);
  return {
    maxFailures: readCount('passwordThrottle.maxFailures', option.maxFailures, 5),
    windowSeconds: readLifetime('passwordThrottle.windowSeconds', option.windowSeconds, 900, DAY),
  };
}
