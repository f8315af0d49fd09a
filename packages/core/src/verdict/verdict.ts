import type { Principal } from './principal';

export type Problem =
  | 'credentials_absent'
  | 'parameter_absent'
  | 'parameter_rejected'
  | 'signature_method_rejected'
  | 'version_rejected'
  | 'consumer_key_unknown'
  | 'token_rejected'
  | 'token_expired'
  | 'token_revoked'
  | 'signature_invalid'
  | 'body_hash_invalid'
  | 'timestamp_refused'
  | 'nonce_used'
  | 'permission_denied'
  | 'invalid_request'
  | 'invalid_token'
  | 'invalid_dpop_proof'
  | 'use_dpop_nonce'
  | 'insufficient_user_authentication'
  | 'insufficient_scope'
  | 'limit_exceeded'
  | 'temporarily_unavailable';

/** Why an OAuth 2 token was refused. `explain` uses the same codes. */
export type Reason =
  | 'malformed'
  | 'encrypted'
  | 'issuer'
  | 'audience'
  | 'client'
  | 'expired'
  | 'not-yet-valid'
  | 'no-expiry'
  | 'id-token'
  | 'not-access-token'
  | 'algorithm'
  | 'unknown-key'
  | 'signature'
  | 'keys-unavailable'
  | 'binding'
  | 'unknown-token'
  | 'revoked';

export interface Pass<P = Principal> {
  ok: true;
  principal: P;
  /** Headers for the reply, with lower-case names. */
  headers?: Record<string, string>;
}

/** `status`, `headers` and `body` are the reply. The rest is for the operator, whatever `detail` is. */
export interface Refusal {
  ok: false;
  status: number;
  problem: Problem;
  headers: Record<string, string>;
  body: string;
  /** What was wrong, in words. */
  message: string;
  /** What only the operator should know, such as why a store is out of reach. */
  cause?: string;
  /** Where an OAuth 2 token was refused. */
  reason?: Reason;
}

export type Verdict<P = Principal> = Pass<P> | Refusal;
