import type { GuardedRequest } from '@oauth-warden/core';
import { checkKeys, invalid, kindOf, readSeconds } from '@oauth-warden/core/internal/checks';
import {
  baseStringOf,
  cameTwice,
  diagnose,
  evidenceOf,
  fitsUnder,
  protocolOf,
  type Evidence,
  type Keys,
  type Protocol,
} from '@oauth-warden/core/internal/tools';
import { checkRequest, isRefused, utf8Bytes } from '@oauth-warden/core/internal/wire';
import { readOptionalText } from '../sign/credentials';
import { bodyHashCauses } from './body-hash';
import { firstDifference } from './difference';
import type { Explanation, Note } from './explanation';
import { checkSecrets, keysFor, type Secrets } from './secrets';
import { timestampNotes } from './timestamp';

export interface ExplainOptions {
  /** The base string that the client says it signed. */
  clientBaseString?: string | undefined;
  /** When the request arrived: a `Date` or milliseconds. Default: now. */
  receivedAt?: Date | number | undefined;
  /** How far a timestamp may be off, either way. Default: 300. */
  windowSeconds?: number | undefined;
}

// Enough to try everything on a form of 100 kB, and a few seconds at the most.
const WORK = 100_000_000;

/** Says whether a request's OAuth 1 signature holds, and if not, which known mistakes produce it. */
export function explain(
  request: GuardedRequest,
  secrets: Secrets,
  options: ExplainOptions = {},
): Explanation {
  checkRequest(request);
  checkSecrets(secrets);
  const { clientBaseString, receivedAt, windowSeconds } = readOptions(options);
  let baseString = '';
  try {
    const evidence = evidenceOf(request);
    baseString = baseStringOf(evidence);
    const protocol = protocolOf(request);
    // A two-legged request has no token secret, whatever the caller has at hand.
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
  const difference = firstDifference(
    baseString,
    clientBaseString ?? diagnosis?.match?.baseString ?? baseString,
  );
  const shown = { baseString, ...(difference && { difference }) };
  if (!diagnosis) return { valid: true, summary: 'The signature is valid.', causes: [], ...shown };

  const { causes, summary, advice, match } = diagnosis;
  if (match) return { valid: false, summary, causes, ...shown };
  const next =
    clientBaseString === undefined ? advice : judgeKeys(baseString, clientBaseString, protocol, keys);
  return { valid: false, summary: `${summary} ${next}`, causes, ...shown };
}

/** With the client's base string at hand, a wrong key can be told from a wrong base string. */
function judgeKeys(baseString: string, clientBaseString: string, protocol: Protocol, keys: Keys): string {
  if (baseString === clientBaseString)
    return 'Both base strings are the same, so the two sides use different keys.';
  return fitsUnder({}, utf8Bytes(clientBaseString), protocol, keys)
    ? "It fits the client's base string, so the keys are right and the difference is at fault."
    : "It does not fit the client's base string either, so the keys differ too, or that is not what was signed.";
}

function tokenSecretNotes({ token }: Protocol, { secrets, tokenSecret }: Keys): Note[] {
  if (token === '' || tokenSecret !== '' || secrets.length === 0) return [];
  return [
    { code: 'token-secret-not-given', message: 'The request has a token, and no token secret was given.' },
  ];
}

function readOptions(options: ExplainOptions): {
  clientBaseString: string | undefined;
  receivedAt: number;
  windowSeconds: number;
} {
  checkKeys('options', options, ['clientBaseString', 'receivedAt', 'windowSeconds']);
  const receivedAt = (options.receivedAt ?? Date.now()).valueOf();
  if (!Number.isFinite(receivedAt))
    invalid(`receivedAt is ${kindOf(receivedAt)}. Give a Date or milliseconds.`);
  return {
    clientBaseString: readOptionalText('clientBaseString', options.clientBaseString)?.trim() || undefined,
    receivedAt,
    windowSeconds: readSeconds('windowSeconds', options.windowSeconds, 300),
  };
}
