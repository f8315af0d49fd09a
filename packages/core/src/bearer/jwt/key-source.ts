import type { Awaitable } from '../../basics/awaitable';
import { describeError, unavailable } from '../../verdict/refused';
import type { KeySet, SigningKey } from '../jws/keys';

export interface KeySource {
  /** The keys to go by. Throws a 503 where there are none. */
  current(now: number): Awaitable<readonly SigningKey[]>;
  /** The same after a token fitted none of them: fetched anew, unless that was just tried. */
  afterMiss(now: number): Awaitable<readonly SigningKey[]>;
  /** Fetches the keys now. Rejects where there are none. */
  ready(): Promise<void>;
  readonly hasKeys: boolean;
  /** The keys of the set that cannot verify, in words. */
  readonly skipped: string;
  /** Why the latest fetch failed, if it did. */
  readonly failure: string | undefined;
}

export function fixedKeys({ keys, skipped }: KeySet): KeySource {
  return {
    current: () => keys,
    afterMiss: () => keys,
    ready: () => Promise.resolve(),
    hasKeys: keys.length > 0,
    skipped,
    failure: undefined,
  };
}

// The least time between two fetches. It leaves room for a new key to work within five seconds.
const COOLDOWN_MS = 3000;
// An older failure says nothing about the issuer now.
const KNOWN_DOWN_MS = 30_000;

/** A moment, on the verifier's clock and on the monotonic one: a step of the first must not keep old keys alive. */
class Moment {
  private readonly monotonic = performance.now();

  /** Before the first request, the verifier's clock is not known. */
  constructor(private wall: number | undefined) {}

  ageAt(now: number): number {
    const elapsed = performance.now() - this.monotonic;
    this.wall ??= now - elapsed;
    return Math.max(now - this.wall, elapsed);
  }
}

/** An issuer's published keys. jose's `createRemoteJWKSet` would drop them in an outage. */
export class RemoteKeys implements KeySource {
  failure: string | undefined;
  skipped = '';
  private keys: readonly SigningKey[] = [];
  private fetched: Moment | undefined;
  private tried: Moment | undefined;
  private failed: Moment | undefined;
  private fetching: Promise<void> | undefined;

  constructor(
    private readonly fetchKeys: () => Promise<KeySet>,
    private readonly maxAgeMs: number,
    private readonly outageMs: number,
  ) {}

  get hasKeys(): boolean {
    return this.keys.length > 0;
  }

  current(now: number): Awaitable<readonly SigningKey[]> {
    const age = this.fetched?.ageAt(now) ?? Infinity;
    const { hasKeys } = this;
    if (hasKeys && age < this.maxAgeMs / 2) return this.keys;
    const fetching = this.refresh(now);
    // No request waits while the keys are young enough, or for an issuer that is known to be down.
    const isDown = (this.failed?.ageAt(now) ?? Infinity) < KNOWN_DOWN_MS;
    const mayServe = age < this.maxAgeMs + (isDown ? this.outageMs : 0);
    return hasKeys && mayServe ? this.keys : this.usableAfter(fetching, now);
  }

  afterMiss(now: number): Awaitable<readonly SigningKey[]> {
    return this.usableAfter(this.refresh(now), now);
  }

  async ready(): Promise<void> {
    await (this.fetching ?? this.fetch(new Moment(undefined)));
    if (this.failure !== undefined || this.keys.length === 0)
      throw new Error(`oauth-warden: ${this.whyUnusable()}`);
  }

  private whyUnusable(): string {
    return this.failure ?? `The issuer's key set holds no key that can verify a signature.${this.skipped}`;
  }

  private usableAfter(fetching: Promise<void> | undefined, now: number): Awaitable<readonly SigningKey[]> {
    if (fetching) return fetching.then(() => this.usableAfter(undefined, now));
    const isTooOld = (this.fetched?.ageAt(now) ?? Infinity) >= this.maxAgeMs + this.outageMs;
    if (this.keys.length > 0 && !(isTooOld && this.failure !== undefined)) return this.keys;
    throw unavailable(this.whyUnusable());
  }

  private refresh(now: number): Promise<void> | undefined {
    if (this.fetching || (this.tried?.ageAt(now) ?? Infinity) < Math.min(COOLDOWN_MS, this.maxAgeMs))
      return this.fetching;
    return this.fetch(new Moment(now));
  }

  private fetch(tried: Moment): Promise<void> {
    this.tried = tried;
    return (this.fetching = this.fetchKeys()
      .then(
        ({ keys, skipped }) => {
          // Known keys keep their objects, and so their imports and the tokens cached under them.
          const known = new Map(this.keys.map((key) => [key.identity, key]));
          this.keys = keys.map((key) => known.get(key.identity) ?? key);
          this.skipped = skipped;
          this.fetched = tried;
          this.failure = this.failed = undefined;
        },
        (error: unknown) => {
          this.failed = tried;
          this.failure = `The issuer's keys could not be fetched: ${describeError(error)}`;
        },
      )
      .finally(() => (this.fetching = undefined)));
  }
}
