import type { Keys } from '../../oauth1/signature';
import { BASE_STRING_MISTAKES, SIGNING_MISTAKES, type Mistake, type Scene } from './catalogue';
import { baseStringUnder, fitsUnder, mayEncodeKey, USUAL, type Made, type MistakeCode } from './signer';

type Codes = readonly MistakeCode[];

/** One variant of a mistake. */
export interface Suspect {
  mistake: Mistake;
  way: string;
}

/** A set of mistakes to try, with the base string that they produce. */
export interface Trial {
  scene: Scene;
  suspects: readonly Suspect[];
  made: Made;
  baseString: string;
}

/** What the search found, and whether it ran out of trials. */
export interface SearchResult {
  /** The smallest sets of mistakes that reproduce the signature, the most likely first. */
  matches: Trial[];
  isCutShort: boolean;
}

const OF_A_PROXY: Codes = ['scheme', 'host', 'path-prefix', 'port-dropped', 'path-rewritten'];
const OF_A_LIBRARY: Codes = ['duplicates-once', 'plus-kept', 'encoded-once', 'encoded-twice'];

/** Tries at most `left` sets of mistakes. Smaller sets come first, so a match contains no unnecessary mistake. */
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

/** The suspects, grouped by the effect that each has alone. Those in `reshaping` change the base string. */
interface Lineup {
  scene: Scene;
  reshaping: Suspect[];
  /** Suspects that keep the base string, but may change the key or the digest. */
  signing: Suspect[];
  /** Suspects that have no effect unless another mistake adds text to the base string. */
  idle: Suspect[];
}

function* largerSets({ reshaping, signing, idle }: Lineup): Generator<Suspect[]> {
  const among = (codes: Codes): Suspect[] => reshaping.filter(({ mistake }) => codes.includes(mistake.code));
  // A path has too many guesses to pair each with every mistake, so they are combined only with a proxy's.
  const paired = reshaping.filter(({ mistake }) => mistake.code !== 'path-rewritten');
  yield* setsOf(2, [...paired, ...signing]);
  for (const first of paired) {
    for (const second of idle) if (first.mistake !== second.mistake) yield [first, second];
  }
  // A single proxy often makes several of these changes.
  const ofAProxy = among(OF_A_PROXY);
  for (const set of setsOf(2, ofAProxy)) if (!set.every((each) => paired.includes(each))) yield set;
  yield* setsOf(3, ofAProxy);
  // A single client library often makes several of these mistakes.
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
