export type Claims = Record<string, unknown>;

/** What a valid token says, before `map`. */
export interface AccessToken {
  consumerKey?: string;
  /** `sub`, unless the token is a machine's. */
  user?: string;
  scopes: string[];
  issuer?: string;
  claims: Claims;
}
