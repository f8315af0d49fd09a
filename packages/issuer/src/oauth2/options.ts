export interface OAuth2IssuerOptions {
  /** Default: `/oauth2/authorize`, `/token`, `/revoke` and `/introspect`, and RFC 8414's well-known path. */
  paths?: {
    authorize?: string;
    token?: string;
    revocation?: string;
    introspection?: string;
    metadata?: string;
  };
  /** Of confidential consumers too. Default: false. */
  requirePkce?: boolean;
  /** Default: 60. */
  codeSeconds?: number;
  /** Default: 3,600. */
  accessTokenSeconds?: number;
  /** Of each refresh token, so a grant lasts while it is used. Default: 30 days. */
  refreshTokenSeconds?: number;
  /** So long, the refresh token that was just replaced works again. At most 60. Default: 0. */
  refreshGraceSeconds?: number;
}
