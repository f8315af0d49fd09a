import { createHmac } from 'node:crypto';
import type { GuardedRequest, JwtOptions } from '@oauth-warden/core';
import {
  describeMilliseconds,
  HMAC_ALGORITHMS,
  issuerFor,
  jwtValidator,
  nearIssuer,
  parseJwtSettings,
  type Claims,
  type Decoded,
  type JwtSettings,
  type KeySource,
} from '@oauth-warden/core/internal/tools';
import {
  bindingCause,
  claimCauses,
  issuerCause,
  keyCause,
  type TokenCause,
  type TokenExplanation,
  type TokenNote,
} from './causes';
import { refusalOf, verdictOn } from './guard';

/** The app's options for `jwt()`, as far as the user has passed them. */
export interface TokenOptions extends Pick<
  JwtOptions,
  'jwks' | 'jwksUri' | 'publicKey' | 'secret' | 'tolerate'
> {
  issuer: readonly string[];
  audience: readonly string[];
  clientIds: readonly string[];
}

type Findings = Pick<TokenExplanation, 'causes' | 'notes'>;

/** Gets the verdict from a real guard. Then runs each check separately, because a guard stops at the first failure. */
export async function explainToken(
  text: string,
  token: Decoded,
  request: GuardedRequest,
  options: TokenOptions,
  now: number,
): Promise<TokenExplanation> {
  const { claims } = token;
  const settings = { ...settingsOf(options), warnOfMilliseconds: () => undefined };
  const verdict = await verdictOn(request, jwtValidator(settings), now);
  const notes: TokenNote[] = [];
  if (!settings.audiences && !settings.clientIds) {
    const message = 'No audience was given, so aud was not checked. The guard checks it.';
    notes.push({ code: 'audience-not-given', message });
  }
  const inMilliseconds = describeMilliseconds(claims);
  if (inMilliseconds) notes.push({ code: 'milliseconds', message: inMilliseconds });
  if (verdict.ok) {
    const summary = inMilliseconds
      ? 'The guard accepts the token, but its times are in milliseconds.'
      : 'The token is valid.';
    return { valid: true, causes: [], summary, notes };
  }

  const ofSigner = await signerFindings(token, options, settings, now);
  const ofBinding = await bindingCause(request, claims, now);
  const causes = [...ofSigner.causes, ...(await claimCauses(text, token, settings, now))];
  if (ofBinding) causes.push(ofBinding);
  const summary = `The token is refused, for ${causes.length === 1 ? 'one reason' : `${causes.length} reasons`}.`;
  return { valid: false, causes, summary, notes: [...notes, ...ofSigner.notes] };
}

/** Runs the checks that need neither the issuer nor its keys. */
export function causesWithoutKeys(
  text: string,
  token: Decoded,
  options: TokenOptions,
  now: number,
): Promise<TokenCause[]> {
  const { audience, clientIds, tolerate } = options;
  const settings = settingsOf({ issuer: ['https://unchecked.invalid'], audience, clientIds, tolerate });
  return claimCauses(text, token, { ...settings, warnOfMilliseconds: () => undefined }, now);
}

/** Many issuers, especially in Java, decode their configured secret before they sign with it. */
function encodedSecretCause(
  { algorithm, signed, signature }: Decoded,
  { secret }: TokenOptions,
): TokenCause | undefined {
  if (typeof secret !== 'string' || !HMAC_ALGORITHMS.includes(algorithm)) return undefined;
  const signatureWith = (key: Buffer): string =>
    createHmac(`sha${algorithm.slice(2)}`, key)
      .update(signed)
      .digest('base64url');
  const encoding = (['base64', 'hex'] as const).find(
    (each) => signatureWith(Buffer.from(secret, each)) === signature,
  );
  const message = `The issuer decodes this secret from ${encoding} before it signs. Pass jwt() the same bytes: secret: Buffer.from(secret, '${encoding}').`;
  return encoding && { code: 'signature', message };
}

function settingsOf({ issuer, audience, clientIds, ...options }: TokenOptions): JwtSettings {
  const anyAudience = audience.length === 0 && !options.tolerate?.includes('no-audience');
  return parseJwtSettings({
    ...options,
    anyAudience,
    ...(issuer.length > 0 && { issuer }),
    ...(audience.length > 0 && { audience }),
    ...(clientIds.length > 0 && { clientIds }),
  });
}

async function signerFindings(
  token: Decoded,
  options: TokenOptions,
  settings: JwtSettings,
  now: number,
): Promise<Findings> {
  // The request is only read if `issuer` is a function.
  const findKeys = async (): Promise<KeySource> => settings.issuers.keysFor(token.claims, undefined as never);
  if (!(await refusalOf(findKeys))) {
    const cause = await keyCause(token, await findKeys(), settings, now);
    return { causes: cause ? [encodedSecretCause(token, options) ?? cause] : [], notes: [] };
  }

  const ofIssuer = issuerCause(token.claims, options.issuer);
  const meant = meantIssuer(token.claims, options, settings);
  const claims = { ...token.claims, iss: meant.iss };
  const cause = await keyCause({ ...token, claims }, meant.source, settings, now);
  if (cause?.code !== 'keys-unavailable')
    return { causes: cause ? [ofIssuer, cause] : [ofIssuer], notes: [] };
  // The guard would not have fetched the keys, so missing keys are not a cause.
  const message = `The signature was not checked. ${meant.source.failure ?? 'No key can verify one.'}`;
  return { causes: [ofIssuer], notes: [{ code: 'signature-not-checked', message }] };
}

/** Returns the keys to try for another issuer's token. Their URL comes from the user's setting, never from the token. */
function meantIssuer(
  { iss, tid }: Claims,
  options: TokenOptions,
  settings: JwtSettings,
): { iss: unknown; source: KeySource } {
  // An issuer's metadata has the same URL with or without the issuer's trailing slash.
  const issuer = nearIssuer(iss, options.issuer) ?? options.issuer[0];
  const [source] = (issuer === undefined ? settings : settingsOf({ ...options, issuer: [issuer] })).issuers
    .known;
  return { iss: issuer === undefined ? iss : issuerFor(issuer, tid), source: source as KeySource };
}
