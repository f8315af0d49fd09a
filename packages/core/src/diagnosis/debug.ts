// What `detail: 'debug'` adds to the refusal of a signature.
//
// Anyone can ask for it, so it must not help to guess. It says only whether the signature that was sent, compared
// in constant time, is one that takes the whole of the secrets to make. Nor is the base string searched for secrets
// to hide: that would test one guess for each parameter.
import type { Attempt } from '../attempt';
import { andThen, type Awaitable } from '../awaitable';
import type { BaseString } from '../oauth1/base-string';
import { diagnose } from './diagnose';
import { gatherEvidence, isJson } from './evidence';
import type { Failure } from './failure';
import { keysOf } from './redo/signature';

const WORK = 2_000_000;
const JSON_BYTES = 64 * 1024;
const SHOWN_BYTES = 64 * 1024;

export interface DebugDetails {
  debug: Record<string, string>;
  cause: string;
}

export function debugDetails(attempt: Attempt, failure: Failure): Awaitable<DebugDetails> {
  const { request, connection, settings } = attempt;
  const { address, bases, protocol, credentials, form } = failure;
  // It confirms a consumer secret alone, which nothing else does where a token is required.
  const untried = settings.oauth1?.twoLegged ? [] : (['token-secret-missing'] as const);

  return andThen(form ?? (isJson(request) ? connection.readBody(request, JSON_BYTES) : undefined), (body) => {
    const evidence = gatherEvidence({ ...request, body: body?.bytes }, address);
    const keys = keysOf(credentials, protocol.method);
    const { causes, summary, advice, match } = diagnose(evidence, protocol, keys, { work: WORK, untried });
    const messages = causes.map(({ code, side, message }) => `${code} (${side}): ${message}`);
    const debug = {
      base_string: shown(bases[match ? evidence.sites.indexOf(match.scene.site) : 0]),
      causes: causes.map(({ code }) => code).join(','),
      explanation: [summary, ...(match ? messages : [advice])].join('\n'),
    };
    return { debug, cause: summary };
  });
}

function shown(base: BaseString | undefined): string {
  if (!base) return '';
  const { head, parameters } = base;
  return (
    head + parameters.toString('latin1', 0, SHOWN_BYTES) + (parameters.length > SHOWN_BYTES ? ' (cut)' : '')
  );
}
