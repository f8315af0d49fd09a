import type { SigningKey } from '../jws/keys';
import type { Claims } from '../token/access-token';

/** A token that has passed all that does not change with time. */
export class Verified {
  /** Nobody outside gets this object: a handler could change it for the next request. */
  readonly claims: Readonly<Claims>;
  private readonly nested: string[] = [];

  constructor(
    claims: Claims,
    readonly signer: SigningKey,
  ) {
    this.claims = claims;
    for (const name of Object.keys(claims)) if (typeof claims[name] === 'object') this.nested.push(name);
  }

  /** Far cheaper than parsing them again. */
  copyOfClaims(): Claims {
    const copy = { ...this.claims };
    for (const name of this.nested) copy[name] = copyOf(copy[name]);
    return copy;
  }
}

function copyOf(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf);
  // The spread makes even `__proto__` a member of the copy, so the assignment sets no prototype.
  const copy: Claims = { ...value };
  for (const name of Object.keys(copy)) copy[name] = copyOf(copy[name]);
  return copy;
}
