// What `detail: 'debug'` adds to the refusal of a signature.
//
// Anyone can ask for it, so it must not help to guess. It says only whether the signature that was sent, compared
// in constant time, is one that takes the whole of the secrets to make. Nor is the base string searched for secrets
// to hide: that would test one guess for each parameter.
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

export function debugDetails(
  context: Context,
  { address, protocol, form }: SignedRequest,
  keys: Keys,
  { twoLegged }: { twoLegged: boolean },
): Awaitable<RefusalDetails> {
  // It confirms a consumer secret alone, which nothing else does where a token is required.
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
