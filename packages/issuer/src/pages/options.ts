import type { Found } from '../basics/hook-answers';
import type { IssuerRequest } from '../http/request';
import type { Consumer, Flow } from '../store/consumer';
import type { Pages } from './views';

/** What a user may register on "my applications". The user chooses the name, the callbacks and among the scopes. */
export interface RegistrationOffer {
  scopes: readonly string[];
  /** Default: `three_legged`, `authorization_code` and `refresh_token`, as far as they are set up. */
  flows?: readonly Flow[] | undefined;
  hosts?: readonly string[] | undefined;
  attributes?: Consumer['attributes'] | undefined;
}

type Replacements<Native> = { [Name in keyof Pages]?: Pages<Native>[Name] | undefined };

export interface PagesOptions<Native = unknown> extends Replacements<Native> {
  /** Default: `/account/applications` and `/account/grants`. With false, the page is not served. */
  paths?: { applications?: string | false | undefined; grants?: string | false | undefined } | undefined;
}

export interface AccountOptions<Native = unknown> {
  /** The id of the user who is signed in to the app. Left out, there are no pages and no flows with consent. */
  signedInUser?: ((request: IssuerRequest<Native>) => Found<string>) | undefined;
  /** The app's sign-in page. It should end by sending the user to the path `returnTo`. */
  signInUrl?: ((returnTo: string, request: IssuerRequest<Native>) => string) | undefined;
  /** What this user may register on "my applications". Default: nothing. */
  mayRegister?:
    ((user: string, request: IssuerRequest<Native>) => Found<RegistrationOffer | false>) | undefined;
  pages?: PagesOptions<Native> | undefined;
}
