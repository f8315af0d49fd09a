import type { DocumentOptions } from '../consumers/document-settings';

export interface OAuth2IssuerOptions extends DocumentOptions {
  /** Default: `/oauth2/authorize`, `/token`, `/revoke` and `/introspect`, and RFC 8414's well-known path. */
  paths?:
    | {
        authorize?: string | undefined;
        token?: string | undefined;
        revocation?: string | undefined;
        introspection?: string | undefined;
        metadata?: string | undefined;
      }
    | undefined;
  /** Of confidential consumers too. Default: false. */
  requirePkce?: boolean | undefined;
  /** Default: 60. */
  codeSeconds?: number | undefined;
  /** Default: 3,600. */
  accessTokenSeconds?: number | undefined;
  /** Of each refresh token, so a grant lasts while it is used. Default: 30 days. */
  refreshTokenSeconds?: number | undefined;
  /** So long, the refresh token that was just replaced works again. At most 60. Default: 0, or 10 for a document's client. */
  refreshGraceSeconds?: number | undefined;
  /** So long after it was given, a grant ends with all its tokens. Default: it lasts while it is refreshed. */
  maxGrantSeconds?: number | undefined;
  /** The APIs that a client may name as `resource` (RFC 8707). Guard each with `issuer.lookupsFor(resource)`. */
  resources?: readonly string[] | undefined;
}
