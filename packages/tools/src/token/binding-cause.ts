import type { BearerRecord, GuardedRequest } from '@oauth-warden/core';
import { isObject } from '@oauth-warden/core/internal/checks';
import type { Claims } from '@oauth-warden/core/internal/token-checks';
import type { TokenCause } from './explanation';
import { verdictOn } from './presented';

/** Asks a guard that believes the claims, so that only the binding and its proof are judged. */
export async function bindingCause(
  request: GuardedRequest,
  { cnf }: Claims,
  now: number,
): Promise<TokenCause | undefined> {
  const record = { user: 'anyone', cnf } as BearerRecord;
  const verdict = await verdictOn(request, () => record, now);
  if (verdict.ok) return undefined;
  return { code: 'binding', message: `${verdict.message} ${fixFor(isObject(cnf) ? cnf : {})}` };
}

function fixFor(cnf: Claims): string {
  if (cnf['x5t#S256'] != null)
    return 'The client must connect with that certificate, which no saved request shows. Where a proxy ends TLS, set clientCertificate.';
  if (cnf.jkt != null)
    return "The client must send Authorization: DPoP with a new proof for each request's public URL, and the guard needs the dpop option.";
  return 'Have the client send a token without cnf as Bearer, or get one that is bound to its DPoP key.';
}
