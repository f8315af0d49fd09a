import type { SentSignature, Keys } from '../../oauth1/signature';
import { TOLERABLE, type Tolerated } from '../tolerance/habits';
import { isTolerated } from '../tolerance/tolerate';
import type { Side } from './catalogue';
import type { Evidence } from './evidence';
import { search, type SearchResult, type Trial } from './search';
import type { MistakeCode } from './signer';

/** One reason why a request is invalid. */
export interface Cause<Code = MistakeCode> {
  code: Code;
  /** Who has to make the fix. */
  side: Side;
  /** What happened, and the fix. */
  message: string;
}

/** The result of searching for the mistakes behind a signature. */
export interface Diagnosis {
  /** The mistakes that together reproduce the sent signature. Empty if none do. */
  causes: Cause[];
  summary: string;
  /** What to try next if there are no causes. */
  advice: string;
  /** The trial that reproduced the signature. */
  match: Trial | undefined;
}

/** Limits on the search. */
export interface Effort {
  /** Roughly how many bytes may be encoded and hashed. */
  work: number;
  /** Mistakes to skip. Default: none. */
  untried?: readonly MistakeCode[];
}

// The fixed costs of one parameter and of one signature check, in the unit of `work`.
const PARAMETER_WORK = 64;
const HMAC_WORK = 500;
const RSA_WORK = 3000;

/** Explains why a signature fails. A mistake is named only if it reproduces the sent signature exactly. */
export function diagnose(evidence: Evidence, claim: SentSignature, keys: Keys, effort: Effort): Diagnosis {
  const { work, untried = [] } = effort;
  const trials = Math.floor(work / workOfTrial(evidence, keys));
  const scenes = evidence.sites.map((site) => ({ ...evidence, site, claim }));
  const result = trials > 0 ? search(scenes, keys, trials, untried) : { matches: [], isCutShort: true };
  const [match] = result.matches;
  const shared = keys.publicKey ? 'key pair' : 'consumer secret and token secret';
  const advice = `Check that both sides use the same ${shared}, and compare their base strings.`;
  return { causes: match ? causesOf(match, keys) : [], summary: summaryOf(result), advice, match };
}

function workOfTrial({ path, realm = '', parameters, jsonFields }: Evidence, { secrets }: Keys): number {
  const bytes = [...parameters, ...jsonFields].reduce(
    (sum, { name, value }) => sum + name.length + value.length + PARAMETER_WORK,
    path.length + realm.length,
  );
  return secrets.length > 0 ? (bytes + HMAC_WORK) * secrets.length : bytes + RSA_WORK;
}

function causesOf({ scene, suspects }: Trial, keys: Keys): Cause[] {
  const codes = suspects.flatMap(({ mistake }) => TOLERABLE.filter((code) => code === mistake.code));
  // The guard accepts only some variants of a mistake, so its own check decides what to recommend.
  const isTolerable =
    codes.length === suspects.length && isTolerated(codes, scene.request, scene.address, scene.claim, keys);
  const offer = offerOf(codes, isTolerable);
  return suspects.map(({ mistake: { code, side, message }, way }) => ({
    code,
    side: side?.(way, scene) ?? 'client',
    message:
      (typeof message === 'string' ? message : message(way, scene)) +
      (codes.some((each) => each === code) ? offer : ''),
  }));
}

/** Returns the sentence that recommends tolerating `codes`, or that says that it would not help. */
export function offerOf(codes: Tolerated, isAccepted: boolean): string {
  if (!isAccepted) return ' Listing this code in tolerate will not make this request pass.';
  const list = codes.map((code) => `'${code}'`).join(', ');
  return ` If the client cannot be changed, put tolerate: [${list}] in its consumer's record.`;
}

function summaryOf({ matches, isCutShort }: SearchResult): string {
  const codesOf = ({ made }: Trial): string => Object.keys(made).join(' and ');
  const [found, ...others] = new Set(matches.map(codesOf));
  if (found !== undefined) {
    const alike = others.length > 0 ? ` It would be the same with ${others.join(' or ')}.` : '';
    return `The signature is invalid: signing with ${found} reproduces it.${alike}`;
  }
  const outcome = isCutShort
    ? 'The request is too large to try each known mistake, and none that was tried explains it.'
    : 'No known mistake explains it.';
  return `The signature is invalid. ${outcome}`;
}
