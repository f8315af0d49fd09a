// Finds out why an OAuth 1 signature does not match. It signs the request again with known mistakes, alone and
// combined, until it gets the signature that the client sent. The base string is the text that OAuth 1 signs: the
// method, the URL and the parameters.
import type { Keys } from '../../oauth1/signature';
import { BASE_STRING_MISTAKES, SIGNING_MISTAKES, type Mistake, type Scene } from './catalogue';
import { baseStringUnder, fitsUnder, mayEncodeKey, USUAL, type Made, type MistakeCode } from './signer';

type Codes = readonly MistakeCode[];

/** A possible cause of the wrong signature: a known mistake, and the variant of it (`way`) to try. */
export interface Suspect {
  mistake: Mistake;
  way: string;
}

/** One attempt to reproduce the signature: a set of mistakes, with the base string that they produce. */
export interface Trial {
  scene: Scene;
  suspects: readonly Suspect[];
  made: Made;
  baseString: string;
}

/** What the search found, and whether it stopped because it reached its limit of trials. */
export interface SearchResult {
  /** The smallest sets of mistakes that reproduce the signature, the most likely first. */
  matches: Trial[];
  isCutShort: boolean;
}

const OF_A_PROXY: Codes = ['scheme', 'host', 'path-prefix', 'port-dropped', 'path-rewritten'];
const OF_A_LIBRARY: Codes = ['duplicates-once', 'plus-kept', 'encoded-once', 'encoded-twice'];

/**
 * Searches for the mistakes that reproduce the client's signature. Tries at most `left` sets of mistakes, and skips the
 * mistakes in `untried`. Smaller sets come first, so a match contains no unnecessary mistake.
 */
export function search(scenes: readonly Scene[], keys: Keys, left: number, untried: Codes): SearchResult {
  const matches: Trial[] = [];
  for (const trial of trials(scenes, untried)) {
    if (matches.length > 0 && trial.suspects.length > 1) break;
    if (fitsUnder(trial.made, trial.baseString, trial.scene.claim, keys)) matches.push(trial);
    if (--left <= 0) return { matches, isCutShort: true };
  }
  return { matches, isCutShort: false };
}

function* trials(scenes: readonly Scene[], untried: Codes): Generator<Trial> {
  const mistakes = [...BASE_STRING_MISTAKES, ...SIGNING_MISTAKES].filter(
    ({ code }) => !untried.includes(code),
  );
  const lineups = [];
  for (const scene of scenes) {
    const right = baseStringUnder({}, scene, scene.site);
    const lineup: Lineup = { scene, reshaping: [], signing: [], idle: [] };
    for (const suspect of suspectsIn(scene, mistakes)) {
      const trial = trialOf(scene, [suspect]);
      const { mistake, way } = suspect;
      if (trial.baseString !== right) lineup.reshaping.push(suspect);
      else if (SIGNING_MISTAKES.includes(mistake) || mayEncodeKey(mistake.code, way))
        lineup.signing.push(suspect);
      else lineup.idle.push(suspect);
      yield trial;
    }
    lineups.push(lineup);
  }
  for (const lineup of lineups) for (const set of largerSets(lineup)) yield trialOf(lineup.scene, set);
}

/** The possible mistakes for one request, grouped by the effect that each has when it is the only mistake. */
interface Lineup {
  scene: Scene;
  /** Mistakes that change the base string. */
  reshaping: Suspect[];
  /**
   * Mistakes that leave the base string unchanged, but may change the signing key or how the signature is computed or
   * encoded. An example is leaving the token secret out of the key.
   */
  signing: Suspect[];
  /** Mistakes that have no effect on this request unless another mistake adds text to the base string. */
  idle: Suspect[];
}

function* largerSets({ reshaping, signing, idle }: Lineup): Generator<Suspect[]> {
  const among = (codes: Codes): Suspect[] => reshaping.filter(({ mistake }) => codes.includes(mistake.code));
  // `path-rewritten` has too many variants (one for each guess at the original path) to pair with every other mistake.
  // It is combined only with the changes that a proxy makes.
  const paired = reshaping.filter(({ mistake }) => mistake.code !== 'path-rewritten');
  yield* setsOf(2, [...paired, ...signing]);
  for (const first of paired) {
    for (const second of idle) if (first.mistake !== second.mistake) yield [first, second];
  }
  // A single proxy often changes several parts of the URL, so try those changes in sets of two and three.
  const ofAProxy = among(OF_A_PROXY);
  for (const set of setsOf(2, ofAProxy)) if (!set.every((each) => paired.includes(each))) yield set;
  yield* setsOf(3, ofAProxy);
  // A single client library often makes several of the mistakes in `OF_A_LIBRARY`, so try them in sets of three.
  yield* setsOf(3, among(OF_A_LIBRARY));
}

function* setsOf(size: number, suspects: readonly Suspect[]): Generator<Suspect[]> {
  if (size === 0) yield [];
  else {
    for (const [index, first] of suspects.entries()) {
      const others = suspects.slice(index + 1).filter(({ mistake }) => mistake !== first.mistake);
      for (const rest of setsOf(size - 1, others)) yield [first, ...rest];
    }
  }
}

function suspectsIn(scene: Scene, mistakes: readonly Mistake[]): Suspect[] {
  return mistakes.flatMap((mistake) => (mistake.ways?.(scene) ?? [USUAL]).map((way) => ({ mistake, way })));
}

function trialOf(scene: Scene, suspects: readonly Suspect[]): Trial {
  const made = Object.fromEntries(suspects.map(({ mistake, way }) => [mistake.code, way]));
  return { scene, suspects, made, baseString: baseStringUnder(made, scene, scene.site) };
}
