import { checkFunction, checkKeys, checkOptionalFunction } from '@oauth-warden/core/internal/checks';
import { readPath } from '../basics/paths';
import type { ScopeDescriptions } from '../consumers/settings';
import type { GrantSettings } from '../grants/settings';
import type { Keeping } from '../store/settings';
import type { AccountOptions, PagesOptions } from './options';
import type { AllPages, Pages } from './views';

/** What it takes to show a page. */
export interface Looks {
  pages: {
    paths: { applications: string | undefined; grants: string | undefined };
    /** The app's own. */
    replacements: Partial<AllPages>;
  };
}

export interface SignIn {
  signIn: Required<Pick<AccountOptions, 'signedInUser' | 'signInUrl'>> | undefined;
}

export interface AccountSettings extends Looks, SignIn, Pick<AccountOptions, 'mayRegister'> {}

export interface ConsentSettings
  extends Looks, SignIn, Keeping, ScopeDescriptions, Pick<GrantSettings, 'mayGrant'> {}

export const ACCOUNT_OPTIONS = ['signedInUser', 'signInUrl', 'mayRegister', 'pages'] as const;

const PAGES: readonly (keyof Pages)[] = [
  'consent',
  'allowed',
  'applications',
  'grants',
  'message',
  'leaving',
];

export function readAccountSettings(options: AccountOptions): AccountSettings {
  const { mayRegister } = options;
  checkOptionalFunction('mayRegister', mayRegister, "() => ({ scopes: ['read'] })");
  return { pages: readPages(options.pages), signIn: readSignIn(options), mayRegister };
}

function readSignIn({ signedInUser, signInUrl, pages, mayRegister }: AccountOptions): SignIn['signIn'] {
  if ([signedInUser, signInUrl, pages, mayRegister].every((option) => option === undefined)) return undefined;
  checkFunction('signedInUser', signedInUser, '({ native: req }) => req.session.userId');
  checkFunction('signInUrl', signInUrl, '(returnTo) => `/login?next=${encodeURIComponent(returnTo)}`');
  return signedInUser && signInUrl && { signedInUser, signInUrl };
}

function readPages(options: PagesOptions = {}): Looks['pages'] {
  checkKeys('pages', options, [...PAGES, 'paths']);
  const { paths = {}, ...replacements } = options;
  for (const name of PAGES) checkOptionalFunction(`pages.${name}`, options[name], '(view) => render(view)');
  checkKeys('pages.paths', paths, ['applications', 'grants']);
  const pathOf = (name: keyof typeof paths): string | undefined =>
    paths[name] === false ? undefined : readPath(`pages.paths.${name}`, paths[name], `/account/${name}`);
  return { paths: { applications: pathOf('applications'), grants: pathOf('grants') }, replacements };
}
