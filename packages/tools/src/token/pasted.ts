import type { GuardedRequest, Refusal } from '@oauth-warden/core';
import {
  decode,
  describeTokenShape,
  parseJwt,
  type Claims,
  type Decoded,
} from '@oauth-warden/core/internal/tools';
import { headerText } from '@oauth-warden/core/internal/wire';
import type { Pasted } from '../pasted/pasted';
import { parseBareToken, parsePasted } from '../pasted/read';
import { bindingCause, type TokenCause, type TokenExplanation, type TokenNote } from './causes';
import { causesWithoutKeys, explainToken, type TokenOptions } from './explain-token';
import { isSigned, refusalOf, requestWith, tokenIn } from './guard';

interface Input {
  pasted: Pasted;
  /** A refusal if the guard finds no usable token. `undefined` if the request uses OAuth 1. */
  token: string | Refusal | undefined;
}

interface Circumstances {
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
  const bare = parseBareToken(text);
  const pasted: Pasted =
    bare === undefined
      ? parsePasted(text, entry, expectsToken)
      : { request: requestWith(bare), isSchemeKnown: true, remarks: [] };
  if (!expectsToken && (await isSigned(pasted.request))) return { pasted, token: undefined };
  const token = await tokenIn(pasted.request);
  const isAboutToken = typeof token === 'string' || bare !== undefined || expectsToken;
  return { pasted, token: isAboutToken ? token : undefined };
}

/** Without an issuer there is no verdict. `unjudged` then receives the token and the faults that need no keys to find. */
export async function explainPastedToken(
  token: string | Refusal,
  pasted: Pasted,
  options: TokenOptions,
  { scheme, receivedAt = pasted.sentAt ?? Date.now() }: Circumstances,
  unjudged: (token: Decoded, causes: TokenCause[]) => TokenExplanation,
): Promise<TokenExplanation> {
  if (typeof token !== 'string')
    return unreadable('malformed', `${token.message} ${token.cause ?? ''}`.trim());
  const decoded = decode(token);
  if (!decoded) {
    const refusal = await refusalOf(() => parseJwt(token, { tolerated: [] }));
    const isEncrypted = refusal?.details.reason === 'encrypted';
    return isEncrypted
      ? unreadable('encrypted', IS_ENCRYPTED)
      : unreadable('malformed', describeTokenShape(token) ?? IS_NO_JWT);
  }
  const members = { header: showable(decoded.header), claims: showable(decoded.claims) };
  if (options.issuer.length === 0 && !options.tolerate?.includes('no-issuer'))
    return { ...unjudged(decoded, await causesWithoutKeys(token, decoded, options, receivedAt)), ...members };
  const request = scheme ? { ...pasted.request, scheme } : await asProved(pasted, decoded, receivedAt);
  const explanation = await explainToken(token, decoded, request, options, receivedAt);
  return { ...explanation, notes: [...explanation.notes, ...notesOn(pasted, token)], ...members };
}

function unreadable(code: TokenCause['code'], message: string): TokenExplanation {
  return { valid: false, causes: [{ code, message }], summary: 'No token can be read.', notes: [] };
}

/** Raw HTTP does not show its scheme, so a DPoP proof may be for http or https. */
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

const TIMES = ['exp', 'nbf', 'iat', 'auth_time'];

const MOST_DEPTH = 16;

/** An attacker chooses how deeply a token's claims nest, and `JSON.stringify` could overflow the stack. */
function showable(members: Claims): Claims {
  return cutAt(MOST_DEPTH, members) as Claims;
}

function cutAt(depth: number, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth === 0) return '…';
  if (Array.isArray(value)) return value.map((item) => cutAt(depth - 1, item));
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, cutAt(depth - 1, member)]));
}

/** Formats claims for display: values as JSON, and timestamps also as dates. */
export function claimRows(claims: Claims): { name: string; value: string }[] {
  return Object.entries(claims).map(([name, value]) => {
    const date = new Date(TIMES.includes(name) && typeof value === 'number' ? value * 1000 : NaN);
    const when = Number.isNaN(date.valueOf()) ? '' : ` (${date.toISOString().replace('.000', '')})`;
    return { name, value: JSON.stringify(value) + when };
  });
}
