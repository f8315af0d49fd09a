// The stored format, which docs/internals/stored-formats.md describes. What was once written must stay readable.
import { invalid, isObject, parseClock } from '@oauth-warden/core/internal/checks';
import type { Consumer, Flow } from './consumer';
import { digestOf, parseSealer, type Sealer, type StoredSecret } from './secrets';
import { indexOf, slotAt, type Index, type Keeper, type Kept, type Slot } from './slot';
import { memoryIssuerStore, type IssuerStore } from './store';

export interface ConsumerSecret {
  /** For OAuth 2. */
  digest?: string;
  /** For OAuth 1, which signs with the secret itself. */
  secret?: StoredSecret;
  /** The end of a grace period. */
  expiresAt?: number;
}

export interface StoredConsumer extends Kept {
  /** New at each registration, so that a key which is registered again does not inherit old grants. */
  id: string;
  consumer: Consumer;
  /** The newest first. */
  secrets: ConsumerSecret[];
  /**
   * The flows that the consumer was registered with, set once they have been changed. A grant without `flow` came
   * from one of them.
   */
  firstFlows?: Flow[];
}

export type DocumentedClient = Pick<Consumer, 'name' | 'callbacks' | 'flows'>;

/** The last good copy of a client's metadata document. */
export interface StoredDocument {
  client: DocumentedClient;
  createdAt: number;
  /** The document is not fetched again until this time. */
  freshUntil: number;
  /** Set if the host has since reported that the document is gone, or has served an invalid one. */
  isWithdrawn?: true;
  keepUntil: number;
}

/** Tokens and codes point to their grant and are valid only while it exists, so removing the grant revokes them all. */
export interface StoredGrant extends Kept {
  id: string;
  consumerKey: string;
  /** The consumer's `id`, or the URL of its metadata document. */
  consumerId: string;
  user?: string;
  scopes: string[];
  /** The resources where the grant's tokens are valid (RFC 8707). */
  resources?: string[];
  /** `none` if the app issued the token itself. Older stored grants may lack this field. */
  flow?: Flow | 'none';
  createdAt: number;
  /** The digest of the one code, refresh token, request token or OAuth 1 token that is not yet replaced. */
  current?: string;
}

export interface StoredRequestToken extends Kept {
  consumerKey: string;
  consumerId: string;
  secret: StoredSecret;
  scopes: string[];
  flow: 'three_legged' | 'core_1_0';
  /** Left out for `oob`. */
  callback?: string;
  expiresAt: number;
  state: 'pending' | 'allowed' | 'declined';
  grantId?: string;
  verifierDigest?: string;
  wrongGuesses: number;
}

export interface StoredOAuth1Token extends Kept {
  grantId: string;
  consumerKey: string;
  secret: StoredSecret;
  expiresAt?: number;
  sessionHandleDigest?: string;
}

export interface StoredCode extends Kept {
  grantId: string;
  expiresAt: number;
  redirectUri: string;
  /** Whether the authorization request named the redirect URI. If so, the token request must name it too. */
  isRedirectUriNamed: boolean;
  codeChallenge?: string;
}

export interface StoredOAuth2Token {
  grantId: string;
  scopes: string[];
  /** If omitted, the grant's resources apply. */
  resources?: string[];
  issuedAt: number;
  keepUntil: number;
}

export interface StoredFormToken {
  user: string;
  targetDigest: string;
  /** A digest of the scopes and the callback that a consent page showed. */
  termsDigest?: string;
  /** A digest for each editable field that "my applications" showed. */
  fieldDigests?: string[];
  keepUntil: number;
}

/** The tables and indexes in a store. */
class Records {
  readonly consumer = this.table<StoredConsumer>('consumer');
  readonly document = this.table<StoredDocument>('client-document');
  readonly grant = this.table<StoredGrant>('grant');
  readonly requestToken = this.table<StoredRequestToken>('request-token');
  readonly oauth1Token = this.table<StoredOAuth1Token>('oauth1-token');
  readonly code = this.table<StoredCode>('code');
  readonly bearerToken = this.table<StoredOAuth2Token>('bearer-token');
  readonly refreshToken = this.table<StoredOAuth2Token>('refresh-token');
  /** The grace period of a spent refresh token. Its successor is derived from that token and the salt. */
  readonly rotation = this.table<{ salt: string; keepUntil: number }>('rotation');
  readonly formToken = this.table<StoredFormToken>('form-token');
  /** `response` is missing while the first post of the form is running. */
  readonly formResponse = this.table<Kept & { response?: StoredSecret }>('form-response');
  readonly notice = this.table<Kept & { text: string }>('notice');
  readonly passwordAttempts = this.table<{ count: number; keepUntil: number }>('password-attempts');
  readonly consumersOfOwner = (owner: string): Index => indexOf(this.keeper, 'consumers-of-owner', owner);
  readonly grantsOfUser = (user: string): Index => indexOf(this.keeper, 'grants-of-user', user);
  readonly grantsOfConsumer = (key: string): Index => indexOf(this.keeper, 'grants-of-consumer', key);

  constructor(private readonly keeper: Keeper) {}

  private table<T extends Kept>(kind: string): (id: string | { digest: string }) => Slot<T> {
    return (id) => slotAt(this.keeper, kind, typeof id === 'string' ? digestOf(id) : id.digest);
  }
}

export interface StoreOptions {
  /** Where consumers, grants and tokens are stored. Default: `memoryIssuerStore()`. */
  store?: IssuerStore | undefined;
  /**
   * Encrypts OAuth 1 secrets in the store. Use at least 32 random characters. For key rotation, pass a list with the
   * newest key first. Default: no encryption.
   */
  encryptionKey?: string | readonly string[] | undefined;
  /** The clock, in milliseconds. Default: `Date.now`. */
  now?: (() => number) | undefined;
}

export const STORE_OPTIONS = ['store', 'encryptionKey', 'now'] as const;

/** The records, the clock by which they expire, and the encryption of their secrets. */
export interface StoreSettings {
  records: Records;
  now: () => number;
  sealer: Sealer;
}

export function parseStoreSettings(options: StoreOptions): StoreSettings {
  const now = parseClock(options.now);
  return {
    records: new Records({ store: parseStore(options.store), now }),
    sealer: parseSealer(options),
    now,
  };
}

function parseStore(store: unknown = memoryIssuerStore()): IssuerStore {
  const methods = ['get', 'swap', 'addMember', 'removeMember', 'listMembers'];
  if (isObject(store) && methods.every((name) => typeof store[name] === 'function'))
    return store as unknown as IssuerStore;
  return invalid(
    'store is not an issuer store. Pass memoryIssuerStore(), redisIssuerStore(client) or postgresIssuerStore(pool).',
  );
}
