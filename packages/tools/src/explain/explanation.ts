import type { Cause as CauseOf, MistakeCode } from '@oauth-warden/core/internal/tools';

export type CauseCode =
  MistakeCode | 'malformed' | 'body-hash-hex' | 'body-hash-newlines' | 'body-hash-mismatch';

export type Cause = CauseOf<CauseCode>;

/** Something worth knowing that has no bearing on `valid`. */
export interface Note {
  code: 'timestamp-milliseconds' | 'timestamp-out-of-window' | 'token-secret-not-given' | 'input';
  message: string;
}

/** The first place where the client's base string departs from the right one. */
export interface Difference {
  /** The index of the first character that differs, in both. */
  index: number;
  clientBaseString: string;
  message: string;
}

export interface Explanation {
  /** Whether the signature holds, and the body hash if there is one. Age and replay are not judged. */
  valid: boolean;
  /** What the client should have signed. Empty where the request is too malformed to have one. */
  baseString: string;
  /** Empty where the request is valid, and where no known mistake explains it. */
  causes: Cause[];
  summary: string;
  notes: Note[];
  /** Against `clientBaseString`, or else against the base string that the causes lead to. */
  difference?: Difference;
}
