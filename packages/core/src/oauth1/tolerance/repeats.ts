// What signers that keep parameters in a map or a set do to a name that comes more than once.
import type { Parameter } from '../protocol/parameters';

export function withoutDuplicates(parameters: readonly Parameter[]): Parameter[] {
  // The length keeps ("a", "bc") apart from ("ab", "c").
  return firstOfEach(parameters, ({ name, value }) => `${name.length}:${name}${value}`);
}

export function dropRepeats(parameters: readonly Parameter[], kept: string): Parameter[] {
  if (kept === 'first') return firstOfEach(parameters, ({ name }) => name);
  return firstOfEach(parameters.toReversed(), ({ name }) => name).reverse();
}

export function indexRepeats(parameters: readonly Parameter[]): Parameter[] {
  const totals = new Map<string, number>();
  for (const { name } of parameters) totals.set(name, (totals.get(name) ?? 0) + 1);
  const counts = new Map<string, number>();
  return parameters.map((parameter) => {
    const { name } = parameter;
    const stem = name.endsWith('[]') ? name.slice(0, -2) : name;
    if (stem === name && totals.get(name) === 1) return parameter;
    const index = counts.get(name) ?? 0;
    counts.set(name, index + 1);
    return { ...parameter, name: `${stem}[${index}]` };
  });
}

function firstOfEach(parameters: readonly Parameter[], keyOf: (each: Parameter) => string): Parameter[] {
  const seen = new Set<string>();
  return parameters.filter((each) => {
    const key = keyOf(each);
    return !seen.has(key) && seen.add(key);
  });
}
