import type { GivenKey } from '../basics/read-key';
import type { Found, Grant } from '../lookups/records';
import type { GuardedRequest } from '../request/request';
import type { Transport } from '../request/transport';
import type { SignatureMethod } from './protocol/methods';
import type { TolerableMistake } from './tolerance/codes';

export interface ConsumerRecord<User = unknown, Data = unknown> {
  /** A list holds several that are valid at once, for rotation. */
  secret?: string | readonly string[] | null | undefined;
  /** An RSA key or certificate, as PEM, DER, a JWK or a parsed key. */
  publicKey?: GivenKey | null | undefined;
  /** The user of its two-legged requests. */
  user?: User | null | undefined;
  /** A ceiling on the scopes of its tokens, and what it holds without a token. */
  scopes?: readonly string[] | null | undefined;
  /** With `revoked: true` or `active: false`, the consumer counts as unknown. */
  revoked?: unknown;
  active?: unknown;
  /** Becomes `principal.consumer.data`. */
  data?: Data | undefined;
  /** For a client that cannot be fixed: the mistakes in signing that it is forgiven. */
  tolerate?: readonly TolerableMistake[] | null | undefined;
}

export interface TokenRecord<User = unknown> extends Grant<User> {
  secret: string;
  /** The consumer that the token was issued to. */
  consumerKey: string;
}

export interface OAuth1Options<User = unknown, Data = unknown, Native = unknown> {
  findConsumer: (key: string, request: GuardedRequest<Native>) => Found<ConsumerRecord<User, Data>>;
  /** Left out, only two-legged requests pass. */
  findToken?:
    | ((token: string, consumerKey: string, request: GuardedRequest<Native>) => Found<TokenRecord<User>>)
    | undefined;
  /** Whether a request without a token passes. Default: only where `findToken` is left out. */
  twoLegged?: boolean | undefined;
  /** Default: all but PLAINTEXT. */
  signatureMethods?: readonly SignatureMethod[] | undefined;
  /** Where the signature may stand. Default: anywhere. */
  transports?: readonly Transport[] | undefined;
  /** How far a timestamp may be off, either way. Default: 300. */
  windowSeconds?: number | undefined;
  /** `'required'` asks for a hash of each body that is neither a form nor empty. Default: `'optional'`. */
  bodyHash?: 'optional' | 'required' | undefined;
}
