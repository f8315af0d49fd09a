// Apps often return raw database rows. Common column names show whom a row belongs to, and whether it is expired or
// revoked.
import { warn } from '../basics/checks';
import { isTimeSet, latestTimeOf, parseActive, parseFlag } from './records';

/** Matched against the name in lower case and without underscores. The first match counts. */
const MEANINGS = [
  ['lifetime', /^(?:access)?(?:token)?expir(?:e|es|y|ation)in$/],
  [
    'expiry',
    /^(?:access)?(?:token)?(?:exp|expir(?:e|es|ed|y|ation)(?:at|on|date|time)?|valid(?:until|to|till)|notafter)$/,
  ],
  ['revocation', /^(?:is)?(?:revoked|revocation)(?:at|on|date|time)?$/],
  [
    'end',
    /^(?:is)?(?:disabled|deleted|invalidated|blocked|suspended)(?:at|on|date|time)?$|^is(?:expired|inactive)$/,
  ],
  ['life', /^is(?:active|valid|enabled)$|^(?:valid|enabled)$/],
  [
    'owner',
    /^(?:user|(?:resource)?owner|account|member|customer|person|tokenable|client|consumer|app|application|tenant|team|org|organi[sz]ation)(?:id|uuid|name|email)$|^(?:sub|subject|uid|owner|login|email(?:address)?)$/,
  ],
] as const;

interface Column {
  name: string;
  meaning: (typeof MEANINGS)[number][0];
}

/** A column that marks a row as expired or revoked. */
interface ColumnEnding {
  hasExpired: boolean;
  cause: string;
}

// A record whose property names come from data must not fill the memory.
const MOST_NAMES = 1000;
const OURS = ['revoked', 'active'];

type Row = Record<string, unknown>;

/** Interprets the raw rows of one lookup. */
export class Columns {
  private readonly byName = new Map<string, Column | undefined>();
  /** ORM models keep their columns in getters on the prototype. */
  private readonly byPrototype = new WeakMap<object, Column[]>();
  private readonly warnedOf = new Set<string>();

  constructor(
    private readonly lookup: string,
    /** The documented fields of this lookup's records. A column that is used in place of one gets a warning. */
    private readonly members: readonly ('expiresAt' | 'revoked')[],
  ) {}

  /** Returns `undefined` if the row is valid, or if its columns are unclear. */
  endingOf(record: object, now: () => number): ColumnEnding | undefined {
    const row = record as Row;
    for (const { name, meaning } of this.of(row)) {
      if (meaning === 'owner') continue;
      const hasExpired = meaning === 'expiry' || meaning === 'lifetime';
      const ours = hasExpired ? 'expiresAt' : 'revoked';
      const isRead = this.members.includes(ours);
      const isGiven = isRead && row[ours] !== undefined;
      // A documented field that the app has set overrides the column with the same meaning, but no other column.
      if (isGiven && (hasExpired || meaning === 'revocation')) continue;
      // `map` may return the token's claims, whose `exp` has already been checked with the clock tolerance.
      if (!isRead && name === 'exp') continue;
      if (hasEnded(name, meaning, row[name], now)) {
        const state = hasExpired ? 'is past' : meaning === 'life' ? 'is false' : 'is set';
        return { hasExpired, cause: `${this.lookup} returned a record whose ${name} ${state}.` };
      }
      if (isRead && !isGiven) this.warnOnce(name, ours);
    }
    return undefined;
  }

  hasOwner(record: object): boolean {
    return this.of(record).some(({ name, meaning }) => meaning === 'owner' && isId((record as Row)[name]));
  }

  private of(record: object): Column[] {
    const columns = this.inherited(Object.getPrototypeOf(record) as object | null).slice();
    for (const name of Object.keys(record)) {
      const column = this.named(name);
      if (column) columns.push(column);
    }
    return columns;
  }

  private inherited(prototype: object | null): Column[] {
    if (!prototype) return [];
    let columns = this.byPrototype.get(prototype);
    if (!columns) {
      columns = Object.getOwnPropertyNames(prototype)
        .flatMap((name) => this.named(name) ?? [])
        .concat(this.inherited(Object.getPrototypeOf(prototype) as object | null));
      this.byPrototype.set(prototype, columns);
    }
    return columns;
  }

  private named(name: string): Column | undefined {
    if (this.byName.has(name)) return this.byName.get(name);
    const simple = name.toLowerCase().replace(/[_-]/g, '');
    const meaning = simple === 'active' ? 'life' : MEANINGS.find(([, pattern]) => pattern.test(simple))?.[0];
    const isOurs = OURS.includes(name) || this.members.some((member) => member === name);
    const column = meaning && !isOurs ? { name, meaning } : undefined;
    if (this.byName.size < MOST_NAMES) this.byName.set(name, column);
    return column;
  }

  private warnOnce(name: string, ours: string): void {
    if (this.warnedOf.has(name) || this.warnedOf.size >= MOST_NAMES) return;
    this.warnedOf.add(name);
    warn(
      `${this.lookup} returned a record with ${name}, which ends it only where its value leaves no doubt. Return it as ${ours}.`,
    );
  }
}

function hasEnded(name: string, meaning: Column['meaning'], value: unknown, now: () => number): boolean {
  if (value == null || meaning === 'lifetime') return false;
  if (meaning === 'life') return parseActive(value) === false;
  if (meaning === 'revocation' || (meaning === 'end' && /(?:at|on|date|time)$/i.test(name)))
    return parseFlag(value) ?? isTimeSet(value);
  if (meaning !== 'expiry') return parseFlag(value) ?? latestTimeOf(value, true) !== undefined;
  if (/expired$/i.test(name) && parseFlag(value) === true && !(Number(value) > 1)) return true;
  // `expires: 3600` may be a lifetime. Only a name such as `expires_at` rules that out.
  return (latestTimeOf(value, /(?:at|on|date|until|after)$/i.test(name)) ?? Infinity) <= now();
}

/** Whether the value is a string, a number, or an object with its own `toString`, such as MongoDB's ObjectId. */
function isId(value: unknown): boolean {
  if (typeof value === 'object') return value !== null && !Array.isArray(value) && hasOwnText(value);
  return typeof value === 'string' ? value !== '' : Number.isFinite(value) || typeof value === 'bigint';
}

function hasOwnText(value: { toString?: () => unknown }): boolean {
  return typeof value.toString === 'function' && /^[^[]/.test(String(value.toString()));
}
