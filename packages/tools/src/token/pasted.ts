import type { GuardedRequest, Refusal } from '@oauth-warden/core';
import { decode, readJwt, type Decoded } from '@oauth-warden/core/internal/token-checks';
import { headerText } from '@oauth-warden/core/internal/wire';
import type { Pasted } from '../pasted/pasted';
import { readPasted } from '../pasted/read';
import { readBareToken } from '../pasted/token';
import { bindingCause } from './binding-cause';
import { showable } from './claim-rows';
import { explainToken, type TokenOptions } from './explain-token';
import type { TokenCauseCode, TokenExplanation, TokenNote } from './explanation';
import { isSigned, requestWith, tokenIn } from './presented';
import { refusalOf } from './refusal';

export interface Input {
  pasted: Pasted;
  /** A refusal where the guard finds no token that it can take. Nothing where the request is a matter of OAuth 1. */
  token: string | Refusal | undefined;
}

export interface Circumstances {
  /** The scheme that the server saw. */
  scheme?: GuardedRequest['scheme'];
  receivedAt?: number;
}

const IS_ENCRYPTED =
  'The token is encrypted: it is a five-part JWE, which the guard does not take. Auth0 issues those when a client asks for no audience, so have the client ask for that of your API.';
const IS_NO_JWT =
  'The token is not a JWT. If it was cut short, copy it again. If your server issues opaque tokens, check them with introspection() or a lookup.';

export async function readInput(
  text: string | Uint8Array,
  entry?: number,
  expectsToken = false,
): Promise<Input> {
  const bare = readBareToken(text);
  const pasted: Pasted =
    bare === undefined
      ? readPasted(text, entry, expectsToken)
      : { request: requestWith(bare), isSchemeKnown: true, remarks: [] };
  if (!expectsToken && (await isSigned(pasted.request))) return { pasted, token: undefined };
  const token = await tokenIn(pasted.request);
  const isAboutToken = typeof token === 'string' || bare !== undefined || expectsToken;
  return { pasted, token: isAboutToken ? token : undefined };
}

/** Without an issuer nothing can be judged, and `unjudged` says what to do with the token that was read. */
export async function explainPastedToken(
  token: string | Refusal,
  pasted: Pasted,
  options: TokenOptions,
  { scheme, receivedAt = pasted.sentAt ?? Date.now() }: Circumstances,
  unjudged: (token: Decoded) => TokenExplanation,
): Promise<TokenExplanation> {
  if (typeof token !== 'string') return unreadable('malformed', token.message);
  const decoded = decode(token);
  if (!decoded) {
    const refusal = await refusalOf(() => readJwt(token, { tolerated: [] }));
    const isEncrypted = refusal?.details.reason === 'encrypted';
    return isEncrypted ? unreadable('encrypted', IS_ENCRYPTED) : unreadable('malformed', IS_NO_JWT);
  }
  const members = { header: showable(decoded.header), claims: showable(decoded.claims) };
  if (options.issuer.length === 0 && !options.tolerate?.includes('no-issuer'))
    return { ...unjudged(decoded), ...members };
  const request = scheme ? { ...pasted.request, scheme } : await asProved(pasted, decoded, receivedAt);
  const explanation = await explainToken(token, decoded, request, options, receivedAt);
  return { ...explanation, notes: [...explanation.notes, ...notesOn(pasted, token)], ...members };
}

function unreadable(code: TokenCauseCode, message: string): TokenExplanation {
  return { valid: false, causes: [{ code, message }], summary: 'No token can be read.', notes: [] };
}

/** Raw HTTP does not show its scheme, so a DPoP proof may be for either. */
async function asProved(
  { request, isSchemeKnown }: Pasted,
  { claims }: Decoded,
  now: number,
): Promise<GuardedRequest> {
  if (isSchemeKnown) return request;
  const other: GuardedRequest = { ...request, scheme: request.scheme === 'https' ? 'http' : 'https' };
  return (await bindingCause(other, claims, now)) ? request : other;
}

function notesOn({ request, remarks }: Pasted, token: string): TokenNote[] {
  const notes: TokenNote[] = remarks.map((message) => ({ code: 'input', message }));
  if (headerText(request.headers.authorization)?.includes(token)) return notes;
  const message =
    'The token is not in the Authorization header. The guard finds it only if bearerTransports lists its place.';
  return [{ code: 'transport', message }, ...notes];
}
