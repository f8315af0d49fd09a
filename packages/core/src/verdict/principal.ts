export type Scheme = 'oauth1' | 'bearer' | 'dpop';

/** Who is calling. It never holds a secret or a token. */
export interface Principal<User = unknown, Data = unknown> {
  scheme: Scheme;
  /** The calling program. Some OAuth 2 tokens name none. */
  consumer?: { key: string; data?: Data };
  user?: User;
  /** The scopes held, with those that they imply. */
  scopes: string[];
  /** When the token expires, in milliseconds. */
  expiresAt?: number;
  issuer?: string;
  claims?: Record<string, unknown>;
}
