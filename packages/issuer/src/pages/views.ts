// The data that each page receives. Text is not escaped and may come from other users, so a custom page must escape
// it.
import type { Awaitable } from '@oauth-warden/core/internal/checks';
import type { IssuerRequest } from '../http/settings';
import type { Consumer } from '../store/consumer';

export interface ScopeView {
  name: string;
  description: string;
}

interface FormView {
  /** The id of the user who is signed in. */
  user: string;
  /** The CSRF token. Each form posts to the page's own URL, with this in the field `form_token`. */
  formToken: string;
}

/** The consent page. Its form posts `decision`, which is `allow` or `deny`. */
export interface ConsentView extends FormView {
  consumer: Consumer;
  scopes: ScopeView[];
  /** The APIs that the access is for, where the client has named them. */
  resources?: string[];
  /** The host or the scheme that the user is sent to afterwards, if any. */
  destination?: string;
  /**
   * For a client that is identified by a document: whether the destination is on the user's device, where any program
   * can claim to be this client.
   */
  isOnDevice?: boolean;
  /** Whether the user has allowed this consumer before. Denying the request does not revoke that access. */
  hasAccess?: boolean;
  /** The path of "applications I allowed". */
  grantsPath?: string;
}

/** After consent to an OAuth 1 request without a callback. Core 1.0 has no verifier. */
export interface AllowedView {
  consumer: Consumer;
  verifier?: string;
}

export type ApplicationKind = 'oauth1' | 'oauth2' | 'oauth2_public';

/**
 * Its forms post `intent`: `create` with `name`, `kind`, `callbacks` (one a line) and a `scope` for each chosen;
 * `update` with `key`, `name`, `callbacks` and each `scope`; `reset` with `key` and perhaps `grace_seconds`;
 * `delete` with `key`.
 */
export interface ApplicationsView extends FormView {
  consumers: Consumer[];
  /** Undefined if this user may not register or edit anything. */
  offer?: { scopes: ScopeView[]; kinds: ApplicationKind[] };
  /** The credentials that were just created or reset. The secret is never shown again. */
  credentials?: { consumer: Consumer; secret?: string };
  /** The `reset` that was just posted. It succeeded if there are `credentials`. */
  reset?: { key: string };
  /** The replaced secrets that still work, by consumer key. `expiresAt` is in milliseconds. */
  oldSecrets?: { key: string; expiresAt: number }[];
  /** A sentence that confirms an `update` or a `delete`. */
  notice?: string;
  /** Why the form was rejected. */
  error?: string;
  draft?: { name: string; kind: string; callbacks: string; scopes: string[] };
  /** The values of a rejected `update`. */
  edit?: { key: string; name: string; callbacks: string; scopes: string[] };
  /** The path of "applications I allowed". */
  grantsPath?: string;
}

/** The page "Applications I allowed". Its forms post the `key` of the consumer to revoke. */
export interface GrantsView extends FormView {
  /** One entry for each consumer, with the scopes of all its grants and the time of the first. */
  allowed: { consumer: Consumer; scopes: ScopeView[]; since: number }[];
  /** A sentence that confirms a revocation. */
  notice?: string;
  /** The path of "my applications". */
  applicationsPath?: string;
}

export interface MessageView {
  title: string;
  text: string;
  /** Where the user can go from here. */
  links?: { path: string; text: string }[];
}

/** An OAuth 2 error for a consumer that the user has not allowed. The page must link to `url`, and not redirect. */
export interface LeavingView extends Pick<MessageView, 'text'> {
  consumer: Consumer;
  /** OAuth 2's code, such as `invalid_scope`. */
  error: string;
  /** The host or the scheme of `url`. */
  destination: string;
  url: string;
}

export interface Views {
  consent: ConsentView;
  allowed: AllowedView;
  applications: ApplicationsView;
  grants: GrantsView;
  message: MessageView;
  leaving: LeavingView;
}

/** Each function returns a whole HTML document. */
export type Pages<Native = unknown> = Omit<AllPages<Native>, 'leaving'> &
  Partial<Pick<AllPages<Native>, 'leaving'>>;

export type AllPages<Native = unknown> = {
  [Name in keyof Views]: (view: Views[Name], request: IssuerRequest<Native>) => Awaitable<string>;
};
