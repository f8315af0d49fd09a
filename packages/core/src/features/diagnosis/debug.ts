// What `detail: 'debug'` adds to the refusal of a signature.
//
// An unauthenticated caller sees these details, so they must not help to guess a secret. They reveal only whether the
// sent signature equals one that needs the complete secrets, compared in constant time. Secrets are not masked in the
// base string, because masking would let an attacker test one guess per parameter.
import { andThen, type Awaitable } from '../../basics/awaitable';
import type { Context } from '../../context';
import { sentMethodOf } from '../../http/request';
import type { SignedRequest } from '../../oauth1/scheme';
import { signatureBaseStrings, type BaseString, type Keys } from '../../oauth1/signature';
import type { RefusalDetails } from '../../verdict';
import { diagnose } from './diagnose';
import { gatherEvidence, isJson } from './evidence';

const WORK = 2_000_000;
const JSON_BYTES = 64 * 1024;
const SHOWN_BYTES = 64 * 1024;

/** Diagnoses a refused signature, and returns the details for the response. */
export function debugDetails(
  context: Context,
  { address, protocol, form }: SignedRequest,
  keys: Keys,
  { twoLegged }: { twoLegged: boolean },
): Awaitable<RefusalDetails> {
  // Where a token is required, trying this mistake would confirm a guess at the consumer secret alone.
  const untried = twoLegged ? [] : (['token-secret-missing'] as const);
  const { request } = context;
  const method = sentMethodOf(request);
  const bases = signatureBaseStrings(method, address, protocol.signed);
  return andThen(form ?? (isJson(request) ? context.readBody(JSON_BYTES) : undefined), (body) => {
    const evidence = gatherEvidence({ ...request, method, body: body?.bytes }, address);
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
  const cut = parameters.length > SHOWN_BYTES ? ' (cut)' : '';
  return head + parameters.toString('latin1', 0, SHOWN_BYTES) + cut;
}
