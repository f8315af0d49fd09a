import { checkFunction, checkKeys, checkOptionalFunction } from '@oauth-warden/core/internal/checks';
import { parsePath, type Found } from '../basics/input';
import type { GrantSettings } from '../grants/settings';
import type { IssuerRequest } from '../http/settings';
import type { Consumer, Flow } from '../store/consumer';
import { PLAIN_PAGES } from './plain/pages';
import type { AllPages, Pages } from './views';

/** What a user may register on "my applications". The user chooses the name, the callbacks and among the scopes. */
export interface RegistrationOffer {
  /** The scopes that the user may choose from. */
  scopes: readonly string[];
  /** Default: `three_legged`, `authorization_code` and `refresh_token`, as far as they are set up. */
  flows?: readonly Flow[] | undefined;
  /** The API hosts where the new consumer works. Default: all. */
  hosts?: readonly string[] | undefined;
  /** The app's own data for the new consumer. Default: none. */
  attributes?: Consumer['attributes'] | undefined;
}

type Replacements<Native> = { [Name in keyof Pages]?: Pages<Native>[Name] | undefined };

export interface PagesOptions<Native = unknown> extends Replacements<Native> {
  /** Default: `/account/applications` and `/account/grants`. With false, the page is not served. */
  paths?: { applications?: string | false | undefined; grants?: string | false | undefined } | undefined;
}

export interface AccountOptions<Native = unknown> {
  /**
   * Returns the id of the user who is signed in. Default: none, which turns off the pages and the flows with consent.
   */
  signedInUser?: ((request: IssuerRequest<Native>) => Found<string>) | undefined;
  /**
   * Returns the URL of the app's sign-in page, which should redirect to the path `returnTo` afterwards. Required with
   * `signedInUser`.
   */
  signInUrl?: ((returnTo: string, request: IssuerRequest<Native>) => string) | undefined;
  /** What this user may register on "my applications". Default: nothing. */
  mayRegister?:
    ((user: string, request: IssuerRequest<Native>) => Found<RegistrationOffer | false>) | undefined;
  /** Replaces pages or changes their paths. Default: the built-in pages. */
  pages?: PagesOptions<Native> | undefined;
}

/** The settings of this layer and of the layers below it. */
export interface PageSettings extends GrantSettings, Pick<AccountOptions, 'mayRegister'> {
  pages: {
    paths: { applications: string | undefined; grants: string | undefined };
    /** The app's own pages. */
    replacements: Partial<AllPages>;
  };
  signIn: Required<Pick<AccountOptions, 'signedInUser' | 'signInUrl'>> | undefined;
}

export const ACCOUNT_OPTIONS = ['signedInUser', 'signInUrl', 'mayRegister', 'pages'] as const;

const PAGES = Object.keys(PLAIN_PAGES) as (keyof Pages)[];

export function parseAccountSettings(options: AccountOptions): Omit<PageSettings, keyof GrantSettings> {
  const { mayRegister } = options;
  checkOptionalFunction('mayRegister', mayRegister, "() => ({ scopes: ['read'] })");
  return { pages: parsePages(options.pages), signIn: parseSignIn(options), mayRegister };
}

function parseSignIn({
  signedInUser,
  signInUrl,
  pages,
  mayRegister,
}: AccountOptions): PageSettings['signIn'] {
  if ([signedInUser, signInUrl, pages, mayRegister].every((option) => option === undefined)) return undefined;
  checkFunction('signedInUser', signedInUser, '({ native: req }) => req.session.userId');
  checkFunction('signInUrl', signInUrl, '(returnTo) => `/login?next=${encodeURIComponent(returnTo)}`');
  return signedInUser && signInUrl && { signedInUser, signInUrl };
}

function parsePages(options: PagesOptions = {}): PageSettings['pages'] {
  checkKeys('pages', options, [...PAGES, 'paths']);
  const { paths = {}, ...replacements } = options;
  for (const name of PAGES) checkOptionalFunction(`pages.${name}`, options[name], '(view) => render(view)');
  checkKeys('pages.paths', paths, ['applications', 'grants']);
  const pathOf = (name: keyof typeof paths): string | undefined =>
    paths[name] === false ? undefined : parsePath(`pages.paths.${name}`, paths[name], `/account/${name}`);
  return { paths: { applications: pathOf('applications'), grants: pathOf('grants') }, replacements };
}
