export interface Body {
  bytes: Buffer;
  /**
   * How close the bytes are to what was sent, where a parser read them first.
   * - `exact`: they mean the same.
   * - `doubtful`: they are what handlers will see. A match proves them right; a mismatch proves nothing.
   * - `partial`: only the plain fields of a form, good for finding credentials.
   * - `gone`: nothing is left.
   */
  fidelity: 'exact' | 'doubtful' | 'partial' | 'gone';
  /** What the app must change for the bytes to be exact. */
  fix?: string;
}

export interface BodyDigest {
  base64: string;
  /** Of the body, in bytes. */
  size: number;
}

export const EMPTY_BODY: Body = { bytes: Buffer.alloc(0), fidelity: 'exact' };

export function toBuffer(body: Uint8Array | string): Buffer {
  return typeof body === 'string'
    ? Buffer.from(body)
    : Buffer.from(body.buffer, body.byteOffset, body.byteLength);
}

export function givenBody(body: Uint8Array | string | undefined, limit: number): Body | undefined {
  if (body == null) return EMPTY_BODY;
  const bytes = toBuffer(body);
  return bytes.length > limit ? undefined : { bytes, fidelity: 'exact' };
}

/** The app's mistake and not the client's, so an error and no refusal. */
export function bodyOutOfReach({ fix = '' }: Body): Error {
  const error = new Error(
    `oauth-warden: the request body was read before the guard, which needs its bytes to check the signature. ${fix}`,
  );
  return Object.assign(error, { code: 'OAUTH_WARDEN_BODY_CONSUMED' });
}
