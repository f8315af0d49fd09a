import type { Reason } from '@oauth-warden/core';
import type { Claims } from '@oauth-warden/core/internal/token-checks';

export type TokenCauseCode = Reason;

export interface TokenCause {
  code: TokenCauseCode;
  /** What is wrong, and the fix. */
  message: string;
}

export interface TokenNote {
  code: 'audience-not-given' | 'signature-not-checked' | 'transport' | 'input';
  message: string;
}

/** It holds neither the token nor its signature, so it can be shown to others. */
export interface TokenExplanation {
  /** Whether a guard with these settings lets the token in. Rules and replay are not judged. */
  valid: boolean;
  causes: TokenCause[];
  summary: string;
  notes: TokenNote[];
  /** As the token has them, whether or not it is valid. Absent where it cannot be read. */
  header?: Claims;
  claims?: Claims;
}
