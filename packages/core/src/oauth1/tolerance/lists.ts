// Signers that keep a list under another name than the one that they send, or as a set.
import { isProtocol, type Parameter } from '../protocol/parameters';
import { change, isOfQuery, isOwn, type Misreading, type Taken } from './misreading';

const INDEX = /\[\d+\]$/;

function stemOf(name: string): string {
  return name.endsWith('[]') ? name.slice(0, -2) : name;
}

/** `tag[]=b&tag[]=a` as `tag=a&tag=b`. */
export const dropBrackets: Misreading = (parameters) => withoutBrackets(parameters, false);

/** `tag[]=b&tag[]=a` as `tag=b&tag=a`. */
export const dropBracketsInOrder: Misreading = (parameters) => withoutBrackets(parameters, true);

function withoutBrackets(parameters: readonly Taken[], keepsOrder: boolean): ReturnType<Misreading> {
  const isList = (each: Taken): boolean => isOwn(each) && each.name.endsWith('[]');
  const names = new Set(parameters.map(({ name }) => name));
  // With `tag` beside `tag[]`, a value could be moved from one to the other.
  const isMixed = ({ name }: Taken): boolean => names.has(stemOf(name)) || stemOf(name).endsWith('[]');
  if (parameters.filter(isList).some(isMixed)) return undefined;
  return change(parameters, isList, ({ name }) => ({ name: stemOf(name), keepsOrder }));
}

/** `c=a&c=b` as `c[0]=a&c[1]=b`, and `tag[]=a` as `tag[0]=a`. */
export const indexLists: Misreading = (parameters) => withIndexes(parameters, isOwn, stemOf);

/** In the query alone, and `tag[]=b&tag[]=a` as `tag[][0]=b&tag[][1]=a`. */
export const indexQueryRepeats: Misreading = (parameters) =>
  withIndexes(parameters, isOfQuery, (name) => name);

function withIndexes(
  parameters: readonly Taken[],
  isInReach: (parameter: Taken) => boolean,
  stem: (name: string) => string,
): ReturnType<Misreading> {
  const totals = new Map<string, number>();
  for (const { name } of parameters.filter(isInReach)) totals.set(name, (totals.get(name) ?? 0) + 1);
  const lists = new Set(
    [...totals].filter(([name, total]) => total > 1 || stem(name) !== name).map(([name]) => name),
  );
  const stems = new Set([...lists].map(stem));
  // With `c[2]` or `c[]` beside `c`, a value could be moved from one to the other.
  const isMixed =
    stems.size < lists.size ||
    parameters.some(({ name }) => INDEX.test(name) && stems.has(name.replace(INDEX, '')));
  if (isMixed) return undefined;

  const counts = new Map<string, number>();
  return change(
    parameters,
    (each) => isInReach(each) && lists.has(each.name),
    ({ name }) => {
      const index = counts.get(name) ?? 0;
      counts.set(name, index + 1);
      return { name: `${stem(name)}[${index}]` };
    },
  );
}

export const dropDuplicates: Misreading = (parameters) => {
  const distinct = withoutDuplicates(parameters, () => true);
  return distinct.length < parameters.length ? distinct : undefined;
};

export function withoutProtocolDuplicates<P extends Parameter>(parameters: readonly P[]): P[] {
  return withoutDuplicates(parameters, isProtocol);
}

export function withoutDuplicates<P extends Parameter>(
  parameters: readonly P[],
  isInReach: (parameter: P) => boolean,
): P[] {
  const seen = new Set<string>();
  return parameters.filter((each) => {
    // The length keeps ("a", "bc") apart from ("ab", "c").
    const pair = `${each.name.length}:${each.name}${each.value}`;
    return !isInReach(each) || (!seen.has(pair) && seen.add(pair));
  });
}
