import { andThen, type Awaitable } from '../basics/awaitable';
import { invalid, isObject, kindOf, onceWarner } from '../basics/checks';
import { Columns } from './columns';
import { createProber, type Prober } from './probe';
import { expiryHint, isInactive, isRevoked, parseActive, parseExpiry, type Found } from './records';

/** Why a record no longer grants access. */
export interface Ending {
  kind: 'revoked' | 'inactive' | 'expired';
  /** For the operator. */
  cause?: string;
}

/** A result that has no user or consumer, and so may be a database client's way to say "not found". */
interface Doubt<Question, Result> {
  /** The argument that the lookup was called with. */
  asked: Question;
  /** Tells this call apart from others, which the lookup may treat differently. */
  identity: string;
  /** Returns a similar argument that the lookup cannot know. */
  scramble: (asked: Question) => Question;
  lookup: (question: Question) => Found<Result>;
  /** Whether a record is as doubtful as the one that the lookup returned. */
  isDoubtful: (record: Result) => boolean;
}

/** Checks the results of one lookup: `bearer`, `map`, `findConsumer` or `findToken`. */
export class LookupChecks {
  private readonly columns: Columns;
  private readonly probe: Prober;
  private readonly warnOfActive = onceWarner();
  private readonly warnOfAnonymous = onceWarner();

  constructor(
    private readonly name: string,
    /** A correct record, for messages. */
    private readonly example: string,
    /** The documented fields through which this lookup's records expire or are revoked. */
    private readonly fields: readonly ('expiresAt' | 'revoked')[],
  ) {
    this.columns = new Columns(name, fields);
    this.probe = createProber(name, example);
  }

  /** Returns the record, or `undefined` if the lookup found nothing. Throws if the result is neither. */
  parse<T extends object>(result: T | null | undefined): T | undefined {
    const value: unknown = result;
    // A lookup such as `(key) => table[key]` returns a function for "constructor".
    if (!value || typeof value === 'function') return undefined;
    // An empty list of rows, or an error that was returned, must not count as a record without conditions.
    if (!isObject(value) || value instanceof Error) {
      const kind = value instanceof Error ? 'an error' : kindOf(value);
      invalid(`${this.name} returned ${kind}. Return one record, or nothing.`);
    }
    // `table['__proto__']` is `Object.prototype`, of whichever realm made the table.
    const isPrototype = Object.getPrototypeOf(value) === null && typeof value.isPrototypeOf === 'function';
    return isPrototype ? undefined : (value as T);
  }

  /** Returns `undefined` unless the record is revoked, inactive or expired. */
  endingOf(
    record: { revoked?: unknown; active?: unknown; expiresAt?: unknown },
    now: () => number,
  ): Ending | undefined {
    if (isRevoked(record)) return { kind: 'revoked' };
    if (isInactive(record)) return { kind: 'inactive' };
    if (record.active !== undefined && parseActive(record.active) === undefined)
      this.warnOfActive(
        `${this.name} returned a record whose active is ${kindOf(record.active)}, which is not a boolean, so it is ignored. Return true or false.`,
      );
    const expiresAt = this.fields.includes('expiresAt') ? parseExpiry(record.expiresAt) : undefined;
    const column = this.columns.endingOf(record, now);
    if (column) return { kind: column.hasExpired ? 'expired' : 'revoked', cause: column.cause };
    if (expiresAt !== undefined && expiresAt <= now())
      return { kind: 'expired', cause: expiryHint(expiresAt) };
    return undefined;
  }

  /** Whether a raw row has a column such as `user_id`. */
  hasOwnerColumn(record: object): boolean {
    return this.columns.hasOwner(record);
  }

  /** Calls the lookup with a probe token. Throws if that passes too, because then any token would. */
  confirm<Question, Result extends object>(
    { asked, identity, scramble, lookup, isDoubtful }: Doubt<Question, Result>,
    now: () => number,
  ): Awaitable<void> {
    const passes = (question: Question): Awaitable<boolean> =>
      andThen(lookup(question), (result) => {
        const record = this.parse(result);
        return record !== undefined && isDoubtful(record) && !this.endingOf(record, now);
      });
    return this.probe({ asked, identity, ways: () => [() => scramble(asked)], passes });
  }

  /** Accepts a record without a user or consumer, with one warning. A doubtful record must be confirmed first. */
  acceptAnonymous<Question, Result extends object>(
    record: Result,
    doubt: Doubt<Question, Result>,
    now: () => number,
  ): Awaitable<Result> {
    return andThen(doubt.isDoubtful(record) ? this.confirm(doubt, now) : undefined, () => {
      this.warnOfAnonymous(
        `${this.name} returned a record without a user, a consumerKey or active: true, so the principal has no user or consumer. Return ${this.example}, or { active: true } for a token that has no owner.`,
      );
      return record;
    });
  }
}
