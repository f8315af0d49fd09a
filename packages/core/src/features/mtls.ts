import { hash } from 'node:crypto';
import { isObject } from '../basics/checks';
import { firstDer } from '../basics/keys';
import type { BearerOptions } from '../bearer/options';
import { invalidToken } from '../bearer/refusals';
import type { Context } from '../context';
import { toBuffer } from '../http/body';
import { percentDecodeBytes } from '../http/percent';
import type { Certificate } from '../http/request';

/** SHA-256 thumbprints of what a token is bound to. */
export interface Binding {
  key?: string;
  certificate?: string;
}

const UNBOUND: Binding = {};
// The other members of IANA's registry of confirmation methods.
const UNSUPPORTED = ['jwk', 'jwe', 'kid', 'jku', 'osc'];

/** A binding that we cannot check is refused: ignoring it would make a bearer token of a bound one. */
export function parseBinding(cnf: unknown): Binding {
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

/** RFC 8705 section 3. The chain does not matter here: TLS has proved that the client holds the key. */
export function checkCertificate(
  { request, reader, native }: Context,
  bearer: Pick<BearerOptions, 'clientCertificate'>,
  thumbprint: string,
): void {
  const certificate = bearer.clientCertificate
    ? bearer.clientCertificate(request)
    : reader.clientCertificate?.(native);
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
