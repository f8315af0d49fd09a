// What signers that keep parameters in a map do to a name that comes more than once.
import type { Parameter } from '../../oauth1/protocol/parameters';
import {
  dropBrackets,
  dropBracketsInOrder,
  indexLists,
  indexQueryRepeats,
} from '../../oauth1/tolerance/lists';
import type { Misreading } from '../../oauth1/tolerance/misreading';
import { USUAL, type Made } from './codes';

export function dropRepeats(parameters: readonly Parameter[], kept: string): Parameter[] {
  const ordered = kept === 'first' ? parameters : parameters.toReversed();
  const seen = new Set<string>();
  const firsts = ordered.filter(({ name }) => !seen.has(name) && seen.add(name));
  return kept === 'first' ? firsts : firsts.reverse();
}

/** By the guard's own steps, which look at names alone. */
export function renameLists(made: Made, parameters: readonly Parameter[]): readonly Parameter[] {
  const steps: Misreading[] = [];
  if (made['brackets-dropped'])
    steps.push(made['brackets-dropped'] === USUAL ? dropBrackets : dropBracketsInOrder);
  if (made['repeats-indexed']) steps.push(made['repeats-indexed'] === USUAL ? indexLists : indexQueryRepeats);
  return steps.reduce(
    (all, misread) => misread(all.map((each) => ({ rawName: '', rawValue: '', ...each }))) ?? all,
    parameters,
  );
}
