import type { GuardedRequest } from '@oauth-warden/core';
import { checkKeys, invalid, kindOf, parseSeconds } from '@oauth-warden/core/internal/checks';
import {
  baseStringOf,
  cameTwice,
  diagnose,
  evidenceOf,
  fitsUnder,
  protocolOf,
  rsaKeyOf,
  type Evidence,
  type GivenKey,
  type Keys,
  type Method,
  type Protocol,
} from '@oauth-warden/core/internal/tools';
import { checkRequest, isRefused, utf8Bytes } from '@oauth-warden/core/internal/wire';
import type { Pasted } from '../pasted/pasted';
import { CREDENTIAL_NAMES, parseOptionalText } from '../sign/credentials';
import { span } from '../wording';
import { bodyHashCauses, firstDifference, type Explanation, type Note } from './findings';

/** Options for `explain`. */
export interface ExplainOptions {
  /** The base string that the client says it signed. */
  clientBaseString?: string | undefined;
  /** When the request arrived: a `Date` or milliseconds. Default: now. */
  receivedAt?: Date | number | undefined;
  /** The allowed clock skew in seconds, in either direction. Default: 300. */
  windowSeconds?: number | undefined;
}

// This budget covers every mistake on a 100 kB form, and takes a few seconds at most.
const WORK = 100_000_000;

/** Checks a request's OAuth 1 signature. If it is invalid, finds the known mistakes that reproduce it. */
export function explain(
  request: GuardedRequest,
  secrets: Secrets,
  options: ExplainOptions = {},
): Explanation {
  checkRequest(request);
  // The credentials that `sign` took are accepted too.
  checkKeys('secrets', secrets, [...CREDENTIAL_NAMES, 'publicKey']);
  checkKeys('options', options, ['clientBaseString', 'receivedAt', 'windowSeconds']);
  const receivedAt = (options.receivedAt ?? Date.now()).valueOf();
  if (!Number.isFinite(receivedAt))
    invalid(`receivedAt is ${kindOf(receivedAt)}. Pass a Date or milliseconds.`);
  const clientBaseString =
    parseOptionalText('clientBaseString', options.clientBaseString)?.trim() || undefined;
  const windowSeconds = parseSeconds('windowSeconds', options.windowSeconds, 300);

  let baseString = '';
  try {
    const evidence = evidenceOf(request);
    baseString = baseStringOf(evidence);
    const protocol = protocolOf(request);
    // A two-legged request is signed without a token secret, even if the caller passed one.
    const keys = keysFor(protocol.method, protocol.token ? secrets : { ...secrets, tokenSecret: '' });
    const signature = explainSignature(evidence, baseString, protocol, keys, clientBaseString);
    const isExplained = signature.causes.some(({ code }) => code === 'duplicates-once');
    if (protocol.repeated !== undefined && !isExplained) throw cameTwice(protocol.repeated);
    const ofBody = bodyHashCauses(request.body ?? '', protocol, keys);
    const isOnlyTheBody = signature.valid && ofBody.length > 0;
    return {
      ...signature,
      ...(isOnlyTheBody && { valid: false, summary: 'The signature holds, but the body hash is invalid.' }),
      causes: [...signature.causes, ...ofBody],
      notes: [
        ...(signature.valid ? [] : tokenSecretNotes(protocol, keys)),
        ...timestampNotes(protocol.timestamp, receivedAt, windowSeconds),
      ],
    };
  } catch (error) {
    if (!isRefused(error)) throw error;
    const causes = [{ code: 'malformed', side: 'client', message: error.message } as const];
    const summary = 'The request is malformed, so a server refuses it before it looks at the signature.';
    return { valid: false, baseString, causes, summary, notes: [] };
  }
}

function explainSignature(
  evidence: Evidence,
  baseString: string,
  protocol: Protocol,
  keys: Keys,
  clientBaseString: string | undefined,
): Omit<Explanation, 'notes'> {
  const diagnosis = fitsUnder({}, baseString, protocol, keys)
    ? undefined
    : diagnose(evidence, protocol, keys, { work: WORK });
  const signed = clientBaseString ?? diagnosis?.match?.baseString ?? baseString;
  const difference = firstDifference(baseString, signed);
  const shown = { baseString, ...(difference && { difference }) };
  if (!diagnosis) return { valid: true, summary: 'The signature is valid.', causes: [], ...shown };

  const { causes, summary, advice, match } = diagnosis;
  if (match) return { valid: false, summary, causes, ...shown };
  const next =
    clientBaseString === undefined ? advice : judgeKeys(baseString, clientBaseString, protocol, keys);
  return { valid: false, summary: `${summary} ${next}`, causes, ...shown };
}

/** Uses the client's base string to tell a wrong key from a wrong base string. */
function judgeKeys(baseString: string, clientBaseString: string, protocol: Protocol, keys: Keys): string {
  if (baseString === clientBaseString)
    return 'Both base strings are the same, so the two sides use different keys.';
  return fitsUnder({}, utf8Bytes(clientBaseString), protocol, keys)
    ? "It fits the client's base string, so the keys are right and the difference is at fault."
    : "It does not fit the client's base string either, so the keys differ too, or that is not what was signed.";
}

function tokenSecretNotes({ token }: Protocol, { secrets, tokenSecret }: Keys): Note[] {
  if (token === '' || tokenSecret !== '' || secrets.length === 0) return [];
  const message = 'The request has a token, and no token secret was given.';
  return [{ code: 'token-secret-not-given', message }];
}

/** The server's copy of the keys that the request should be signed with. */
export interface Secrets {
  /** The consumer secret, for HMAC and PLAINTEXT. */
  consumerSecret?: string | undefined;
  /** The token secret, if the request has a token. */
  tokenSecret?: string | undefined;
  /** For RSA: a key or a certificate, as PEM, DER, a JWK or a parsed key. */
  publicKey?: GivenKey | undefined;
}

function keysFor({ kind, name }: Method, { consumerSecret, tokenSecret, publicKey }: Secrets): Keys {
  if (kind === 'rsa') {
    const key = rsaKeyOf({ publicKey });
    if (!key) invalid(`the request is signed with ${name}. Pass the consumer's publicKey.`);
    return { secrets: [], tokenSecret: '', publicKey: key };
  }
  const secret = parseOptionalText('consumerSecret', consumerSecret ?? undefined);
  if (!secret) invalid(`the request is signed with ${name}. Pass the consumerSecret.`);
  const ofToken = parseOptionalText('tokenSecret', tokenSecret ?? undefined) ?? '';
  return { secrets: [secret], tokenSecret: ofToken, publicKey: undefined };
}

// As seconds, a larger timestamp would be after the year 5138.
const LOOKS_LIKE_MILLISECONDS = 1e11;

function timestampNotes(timestamp: number | undefined, now: number, windowSeconds: number): Note[] {
  if (timestamp === undefined) return [];
  if (timestamp > LOOKS_LIKE_MILLISECONDS) {
    const message = 'oauth_timestamp is in milliseconds, so a server will refuse the request. Send seconds.';
    return [{ code: 'timestamp-milliseconds', message }];
  }
  const age = now / 1000 - timestamp;
  if (Math.abs(age) <= windowSeconds) return [];
  const when = `${new Date(timestamp * 1000).toISOString().replace('.000', '')}, ${span(Math.abs(age))} ${age > 0 ? 'behind' : 'ahead of'} the clock`;
  const message = `oauth_timestamp is ${when}: out of the window of ${windowSeconds} seconds. If that was so when the request arrived, set the client's clock.`;
  return [{ code: 'timestamp-out-of-window', message }];
}

interface PastedOptions extends ExplainOptions {
  /** The scheme that the server saw. */
  scheme?: GuardedRequest['scheme'] | undefined;
}

/** Runs `explain` on a pasted request, and adds notes about what was assumed when parsing it. */
export function explainPasted(
  pasted: Pasted,
  secrets: Secrets,
  { scheme, ...options }: PastedOptions,
): Explanation {
  const receivedAt = options.receivedAt ?? pasted.sentAt;
  const explainAs = (seen: GuardedRequest['scheme']): Explanation =>
    explain({ ...pasted.request, scheme: seen }, secrets, { ...options, receivedAt });
  const remarks = [...pasted.remarks];
  let used = scheme ?? pasted.request.scheme;
  let explanation = explainAs(used);

  if (!pasted.isSchemeKnown && !scheme) {
    // The scheme was only assumed, so a mismatch must not be reported as a mistake.
    const other = used === 'https' ? 'http' : 'https';
    const isOther =
      explanation.causes.some(({ code }) => code === 'scheme') ||
      explanation.difference?.clientBaseString.includes(`&${other}%3A`) ||
      (other === 'https' && explanation.causes[0]?.code === 'malformed');
    if (isOther) explanation = explainAs((used = other));
    remarks.push(
      `Raw HTTP does not show its scheme, and this was read as ${used}. If the server saw the other one, as behind a proxy that terminates TLS, pass that scheme.`,
    );
  }
  const notes = remarks.map((message) => ({ code: 'input', message }) as const);
  return { ...explanation, notes: [...explanation.notes, ...notes] };
}
