import { hash } from 'node:crypto';
import { isObject } from '../basics/checks';
import { firstDer } from '../basics/keys';
import { invalidToken } from '../bearer/refusals';
import type { BearerSettings } from '../bearer/scheme';
import { toBuffer } from '../http/body';
import { percentDecodeBytes } from '../http/percent';
import type { Certificate, GuardedRequest } from '../http/request';
import { checkProof, type DpopSettings } from './dpop';

export type CertificateFinder<Native = unknown> = (
  request: GuardedRequest<Native>,
) => Certificate | null | undefined;

/** Returns the check of a token's binding to a client certificate (mTLS) or a DPoP key. */
export function bindingCheck(
  findCertificate: CertificateFinder | undefined,
  dpop: DpopSettings | undefined,
): BearerSettings['checkBinding'] {
  return (context, token, cnf, principal) => {
    const { key, certificate } = parseBinding(cnf);
    if (certificate !== undefined) {
      const presented = findCertificate
        ? findCertificate(context.request)
        : context.reader.clientCertificate?.(context.native);
      checkCertificate(presented, certificate);
    }
    if (dpop && context.scheme === 'dpop') {
      if (key === undefined) throw invalidToken('binding', 'The access token is not bound to a DPoP key.');
      return checkProof(context, dpop, token, key, principal);
    }
    // RFC 9449 section 7.2 applies whether or not DPoP is set up.
    if (key !== undefined)
      throw invalidToken('binding', 'The access token is bound to a DPoP key, and needs a proof.');
    return undefined;
  };
}

/** SHA-256 thumbprints of what a token is bound to. */
interface Binding {
  key?: string;
  certificate?: string;
}

const UNBOUND: Binding = {};
// The other confirmation methods in IANA's registry.
const UNSUPPORTED = ['jwk', 'jwe', 'kid', 'jku', 'osc'];

/** A binding that we cannot check is refused, because ignoring it would turn a bound token into a bearer token. */
function parseBinding(cnf: unknown): Binding {
  if (cnf == null) return UNBOUND;
  if (isObject(cnf) && UNSUPPORTED.every((name) => cnf[name] == null)) {
    const key = cnf.jkt ?? undefined;
    const certificate = cnf['x5t#S256'] ?? undefined;
    const isUnderstood =
      key !== undefined || certificate !== undefined || Object.values(cnf).every((each) => each == null);
    if (isUnderstood && isTextOrAbsent(key) && isTextOrAbsent(certificate)) return { key, certificate };
  }
  throw invalidToken('binding', 'The access token is bound in a way that this server cannot check.');
}

function isTextOrAbsent(value: unknown): value is string | undefined {
  return value === undefined || typeof value === 'string';
}

/**
 * Follows RFC 8705 section 3. The certificate chain does not matter, because TLS has proved that the client holds the
 * key.
 */
function checkCertificate(certificate: Certificate | null | undefined, thumbprint: string): void {
  if (!certificate)
    throw invalidToken('binding', 'The access token is bound to a client certificate, and none was shown.');
  if (hash('sha256', derOf(certificate), 'base64url') !== thumbprint) {
    throw invalidToken('binding', 'The access token is bound to another client certificate.');
  }
}

function derOf(certificate: Certificate): Uint8Array {
  if (typeof certificate === 'string') return firstDer(percentDecodeBytes(certificate, false));
  return 'raw' in certificate ? certificate.raw : firstDer(toBuffer(certificate));
}
