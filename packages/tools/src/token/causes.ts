import type { BearerRecord, GuardedRequest, Reason } from '@oauth-warden/core';
import { isObject } from '@oauth-warden/core/internal/checks';
import {
  checkAlgorithm,
  checkDepth,
  checkLifetime,
  claimChecksFor,
  findNewSigner,
  findSigner,
  forLog,
  nearIssuer,
  offerOfAllowance,
  parseJwt,
  type Claims,
  type Decoded,
  type JwtSettings,
  type KeySource,
  type Refused,
} from '@oauth-warden/core/internal/tools';
import { span } from '../wording';
import { refusalOf, verdictOn, wordsOf } from './guard';

export interface TokenCause {
  code: Reason;
  /** What is wrong, and the fix. */
  message: string;
}

export interface TokenNote {
  code: 'audience-not-given' | 'signature-not-checked' | 'milliseconds' | 'transport' | 'input';
  message: string;
}

/** The result of explaining a token. It holds neither the token nor its signature, so it is safe to share. */
export interface TokenExplanation {
  /** Whether a guard with these settings accepts the token. Rules and replay are not checked. */
  valid: boolean;
  causes: TokenCause[];
  summary: string;
  notes: TokenNote[];
  /** The token's own values, whether or not it is valid. Absent if the token cannot be decoded. */
  header?: Claims;
  claims?: Claims;
}

const ENTRA_1 = /^https:\/\/sts\.windows\.net\//;
const ENTRA_2 = /^https:\/\/login\.microsoftonline\.com\/.*\/v2\.0\/?$/;

/** Explains why the guard refused the token's issuer. */
export function issuerCause(claims: Claims, issuers: readonly string[]): TokenCause {
  const message = `The token's iss is ${forLog(claims.iss)}, and the issuer setting is ${issuers.map(forLog).join(', ') || 'none'}.`;
  return { code: 'issuer', message: `${message} ${issuerFix(claims, issuers)}` };
}

function issuerFix({ iss }: Claims, issuers: readonly string[]): string {
  if (iss == null)
    return `Have the authorization server put iss into its tokens. ${offerOfAllowance('no-issuer')}`;
  if (typeof iss !== 'string') return 'Have the authorization server put iss into its tokens.';
  if (nearIssuer(iss, issuers))
    return `They differ only by a trailing slash: write the setting ${iss.endsWith('/') ? 'with' : 'without'} it.`;

  const isOfVersion = (pattern: RegExp): boolean => issuers.some((each) => pattern.test(each));
  const versions =
    (ENTRA_1.test(iss) && !isOfVersion(ENTRA_1) && isOfVersion(ENTRA_2) && [1, 2]) ||
    (ENTRA_2.test(iss) && !isOfVersion(ENTRA_2) && isOfVersion(ENTRA_1) && [2, 1]);
  if (versions) {
    return (
      `Entra ID made a token of version ${versions[0]}, and the setting is for version ${versions[1]}. ` +
      `Set requestedAccessTokenVersion to ${versions[1]} in the manifest of the API's app registration, or list the issuers and audiences of both versions.`
    );
  }
  return 'If that is your authorization server, copy it into issuer exactly. If not, the client got its token from the wrong server or tenant.';
}

/** Explains why none of the source's keys verifies the token. Returns nothing if one does. */
export async function keyCause(
  token: Decoded,
  source: KeySource,
  settings: JwtSettings,
  now: number,
): Promise<TokenCause | undefined> {
  const unaccepted = await refusalOf(() => checkAlgorithm(token, settings));
  if (unaccepted) {
    const message = `${wordsOf(unaccepted)} Have the issuer sign its tokens, such as with RS256 or ES256.`;
    return { code: 'algorithm', message };
  }
  const keys = source.knownKeys(now);
  const refusal = await refusalOf(() => findSigner(token, keys) ?? findNewSigner(token, source, keys, now));
  if (!refusal) return undefined;
  if (refusal.status === 503) {
    const message = `${refusal.details.cause?.replace(/\.?$/, '.')} The guard would respond with 503. Check the issuer setting and the network, or pass the JWKS.`;
    return { code: 'keys-unavailable', message };
  }

  if (refusal.details.reason === 'signature') {
    const message = `${wordsOf(refusal)} The token was changed or cut short on its way, or another key signed it. Copy it again, and check that the keys are the issuer's.`;
    return { code: 'signature', message };
  }
  if (token.algorithm.startsWith('HS')) {
    const fix = 'It is signed with a shared secret: pass that secret, or have the issuer sign with RS256.';
    return { code: 'unknown-key', message: `${refusal.details.cause} ${fix}` };
  }
  const kids = source.knownKeys(now).flatMap(({ kid }) => kid ?? []);
  const known = kids.length > 0 ? ` The issuer's keys are ${forLog(kids)}.` : '';
  const fix =
    'The token is of another server or environment, or its key was withdrawn, or the key set is out of date. Get a new token and the current keys.';
  return { code: 'unknown-key', message: `${refusal.details.cause}${known} ${fix}` };
}

// The guard's checks that need no key, each with the fix for its refusal.

const ORDER = [
  'audience',
  'client',
  'expired',
  'not-yet-valid',
  'no-expiry',
  'id-token',
  'not-access-token',
  'malformed',
];
const ID_TOKEN_FIX = 'Have the client send the access_token of the token response, and not its id_token.';

export async function claimCauses(
  text: string,
  token: Decoded,
  settings: JwtSettings,
  now: number,
): Promise<TokenCause[]> {
  const { claims } = token;
  const tooDeep = await refusalOf(() => checkDepth(claims));
  if (tooDeep)
    return [{ code: 'malformed', message: `${tooDeep.message} Have the issuer send flatter claims.` }];

  const checks = [
    () => parseJwt(text, settings),
    ...claimChecksFor(settings).map((check) => () => check(token, settings)),
  ];
  const causes: TokenCause[] = [];
  for (const check of checks) {
    const refusal = await refusalOf(check);
    if (!refusal) continue;
    causes.push({ code: refusal.details.reason ?? 'malformed', message: adviceOn(refusal, token, settings) });
  }
  for (const claim of ['exp', 'nbf'] as const) {
    if (await refusalOf(() => checkLifetime({ [claim]: claims[claim] }, settings, now)))
      causes.push(timeCause(claim, claims[claim], now));
  }
  return causes.sort((left, right) => ORDER.indexOf(left.code) - ORDER.indexOf(right.code));
}

function adviceOn(refusal: Refused, { header, claims }: Decoded, settings: JwtSettings): string {
  switch (refusal.details.reason) {
    case 'audience':
      return audienceAdvice(refusal, claims, settings);
    case 'client':
      return `${wordsOf(refusal)} If it should get in, add it to clientIds.`;
    case 'id-token':
      return `This is an ID token, and no access token. ${ID_TOKEN_FIX} ${refusal.details.cause}`;
    case 'not-access-token':
      return `${wordsOf(refusal)} Have the client send its access_token.`;
    default:
      return refusal.details.cause === undefined && header.crit !== undefined
        ? `${refusal.message} Have the issuer leave crit out of the header.`
        : wordsOf(refusal);
  }
}

function audienceAdvice(refusal: Refused, claims: Claims, { audiences = [] }: JwtSettings): string {
  const named = [claims.aud ?? []].flat();
  if (named.length === 0 || audiences.length === 0) return wordsOf(refusal);
  const facts = `The token's aud is ${forLog(claims.aud)}, and the audience setting is ${audiences.map(forLog).join(', ')}.`;
  const loosely = (text: unknown): string =>
    typeof text === 'string' ? text.toLowerCase().replace(/^api:\/\/|\/$/g, '') : '';
  if (named.some((each) => audiences.some((audience) => loosely(audience) === loosely(each))))
    return `${facts} They differ only by a slash, by case or by api://: write the setting as the token has it.`;
  if (named.includes('account'))
    return `${facts} "account" is Keycloak's default audience. Do not copy it into the setting, because tokens of the realm's other clients would pass. Add an audience mapper to the client, or replace audience with clientIds.`;
  if (claims.nonce !== undefined && claims.scope === undefined && claims.scp === undefined)
    return `${facts} With a nonce and no scope it looks like an ID token. ${ID_TOKEN_FIX}`;
  return `${facts} If that aud is your API's name, copy it into the setting. If not, have the client ask for your API, with the audience or resource parameter or with one of its scopes.`;
}

function timeCause(claim: 'exp' | 'nbf', time: unknown, now: number): TokenCause {
  if (typeof time !== 'number' || !Number.isFinite(time)) {
    const message = `The token's ${claim} is ${forLog(time)}. Have the issuer send a number of seconds.`;
    return { code: 'malformed', message };
  }
  const off = span(Math.abs(time - now / 1000));
  if (claim === 'exp') {
    const message = `The token expired ${off} ago. Get a new one. If it is new, set the clock of the API or of the issuer.`;
    return { code: 'expired', message };
  }
  const message = `The token is valid only in ${off}. Set the clock of the API or of the issuer, or raise clockToleranceSeconds.`;
  return { code: 'not-yet-valid', message };
}

/** Runs a guard that trusts the claims, so that only the token's binding and its proof are checked. */
export async function bindingCause(
  request: GuardedRequest,
  { cnf }: Claims,
  now: number,
): Promise<TokenCause | undefined> {
  const record = { user: 'anyone', cnf } as BearerRecord;
  const verdict = await verdictOn(request, () => record, now);
  if (verdict.ok) return undefined;
  return { code: 'binding', message: `${verdict.message} ${bindingFix(isObject(cnf) ? cnf : {})}` };
}

function bindingFix(cnf: Claims): string {
  if (cnf['x5t#S256'] != null)
    return 'The client must connect with that certificate, which no saved request shows. Where a proxy ends TLS, set clientCertificate.';
  if (cnf.jkt != null)
    return "The client must send Authorization: DPoP with a new proof for each request's public URL, and the guard needs the dpop option.";
  return 'Have the client send a token without cnf as Bearer, or get one that is bound to its DPoP key.';
}
