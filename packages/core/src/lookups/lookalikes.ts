import { warn } from '../basics/warn';

/** Names that rows have for a member of ours, in lower case and without underscores. */
const LOOKALIKES = {
  expiresAt:
    /^(?:access)?(?:token)?(?:exp|expir(?:e|es|ed|y|ation)(?:at|on|date|time|in)?|valid(?:until|to|till)|notafter)$/,
  revoked:
    /^(?:is)?(?:revoked|revocation|disabled|deleted|invalidated|blocked|suspended)(?:at|on|date|time)?$|^is(?:active|valid|enabled)$|^(?:valid|enabled)$/,
};

// A record that is keyed by data must not fill the memory.
const MOST_NAMES = 1000;

export type LookalikeWatch = (record: object) => void;

/** Warns, once for each name, where a row has a column that looks like a limit and that we do not read. */
export function watchLookalikes(lookup: string, reads: readonly (keyof typeof LOOKALIKES)[]): LookalikeWatch {
  const seen = new Set<string>();
  const lastNames: string[] = [];
  let lastPrototype: unknown;

  function look(record: object, name: string): void {
    if (seen.has(name) || seen.size >= MOST_NAMES) return;
    seen.add(name);
    const simple = name.toLowerCase().replace(/[_-]/g, '');
    const ours = reads.find((member) => LOOKALIKES[member].test(simple));
    if (!ours || ours in record) return;
    warn(
      `${lookup} returned a record with ${name}, which is not read, so it limits nothing. Return it as ${ours}.`,
    );
  }

  return (record) => {
    let index = 0;
    // One lookup's rows mostly have the same columns.
    for (const name in record) {
      if (name !== lastNames[index]) look(record, name);
      lastNames[index++] = name;
    }
    // The models of ORMs keep their columns in getters.
    const prototype = Object.getPrototypeOf(record) as object | null;
    if (prototype === lastPrototype) return;
    lastPrototype = prototype;
    for (const name of Object.getOwnPropertyNames(prototype ?? {})) look(record, name);
  };
}
