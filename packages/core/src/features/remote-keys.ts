import { settlesWithin, type Awaitable } from '../basics/awaitable';
import type { KeySet, SigningKey } from '../bearer/jwk';
import { keysUnavailable, type KeySource } from '../bearer/jwks';
import { describeError } from '../verdict';

// The least time between two fetches. It is short enough for a rotated key to work within five seconds.
const COOLDOWN_MS = 3000;
// An older failure says nothing about whether the issuer is down now.
const KNOWN_DOWN_MS = 30_000;
// A background fetch may have died with its request, so other requests wait only briefly for it.
const BACKGROUND_MS = 1000;

/**
 * A point in time on both the guard's clock and the monotonic clock. Setting the first one back must not keep old
 * keys alive.
 */
class Moment {
  readonly monotonic = performance.now();

  /** `wall` is undefined before the first request, when the guard's clock is not known yet. */
  constructor(private wall: number | undefined) {}

  ageAt(now: number): number {
    const elapsed = performance.now() - this.monotonic;
    this.wall ??= now - elapsed;
    return Math.max(now - this.wall, elapsed);
  }
}

interface Fetching {
  began: Moment;
  /** Whether the request that began the fetch waits for it. */
  isAwaited: boolean;
  /** Never rejects. */
  done: Promise<void>;
}

/** An issuer's JWKS. It is fetched on demand, refreshed in the background, and still used during an outage. */
export class RemoteKeys implements KeySource {
  readonly isPublished = true;
  failure: string | undefined;
  skipped = '';
  private keys: readonly SigningKey[] = [];
  private fetched: Moment | undefined;
  private tried: Moment | undefined;
  private failed: Moment | undefined;
  private fetching: Fetching | undefined;

  constructor(
    private readonly fetchKeys: () => Promise<KeySet>,
    private readonly times: { maxAgeMs: number; outageMs: number; timeoutMs: number },
  ) {}

  knownKeys(now: number): readonly SigningKey[] {
    const { maxAgeMs, outageMs } = this.times;
    const age = this.keys.length > 0 ? ageOf(this.fetched, now) : Infinity;
    if (age < maxAgeMs / 2) return this.keys;
    // No request waits while the keys are fresh enough, or for an issuer that is known to be down.
    const isDown = ageOf(this.failed, now) < KNOWN_DOWN_MS;
    if (age >= maxAgeMs + (isDown ? outageMs : 0)) return [];
    if (!this.underWay(now) && this.isDue(now)) void this.fetch(new Moment(now), false);
    return this.keys;
  }

  refresh(now: number): Awaitable<readonly SigningKey[]> {
    const other = this.underWay(now);
    if (other) return this.join(other, now, this.times.timeoutMs).then(() => this.usable(now));
    // A fetch that never settled does not count toward the cooldown.
    if (!this.fetching && !this.isDue(now)) return this.usable(now);
    return this.fetch(new Moment(now), true).then(() => this.usable(now));
  }

  async ready(): Promise<void> {
    const { fetching } = this;
    if (!fetching || (await fateOf(fetching, this.times.timeoutMs)) !== 'done')
      await this.fetch(new Moment(undefined), true);
    if (this.failure !== undefined || this.keys.length === 0)
      throw new Error(`oauth-warden: ${this.whyUnusable()}`);
  }

  private whyUnusable(): string {
    return this.failure ?? `The issuer's key set holds no key that can verify a signature.${this.skipped}`;
  }

  private usable(now: number): readonly SigningKey[] {
    const isTooOld = ageOf(this.fetched, now) >= this.times.maxAgeMs + this.times.outageMs;
    if (this.keys.length > 0 && !(isTooOld && this.failure !== undefined)) return this.keys;
    throw keysUnavailable(this.whyUnusable());
  }

  private isDue(now: number): boolean {
    return ageOf(this.tried, now) >= Math.min(COOLDOWN_MS, this.times.maxAgeMs);
  }

  /** Returns the fetch in progress. A fetch that is past its timeout counts as lost. */
  private underWay(now: number): Fetching | undefined {
    return ageOf(this.fetching?.began, now) < this.times.timeoutMs ? this.fetching : undefined;
  }

  /** Waits at most `patienceMs` for a fetch that another request began. */
  private async join(other: Fetching, now: number, patienceMs: number): Promise<void> {
    const ms = other.isAwaited ? patienceMs : Math.min(patienceMs / 2, BACKGROUND_MS);
    const deadline = performance.now() + patienceMs;
    const fate = await fateOf(other, ms);
    if (fate === 'done') return;
    if (fate === 'late' && other.isAwaited)
      this.noteFailure(other.began, `no response in ${this.times.timeoutMs} ms (timeoutMs)`);
    else if (this.fetching === other) await this.fetch(new Moment(now), true);
    else if (this.fetching) await this.join(this.fetching, now, deadline - performance.now());
  }

  private fetch(began: Moment, isAwaited: boolean): Promise<void> {
    const done = this.fetchKeys()
      .then(
        (set) => this.noteKeys(began, set),
        (error: unknown) => this.noteFailure(began, describeError(error)),
      )
      .finally(() => {
        if (this.fetching?.began === began) this.fetching = undefined;
      });
    this.tried = began;
    this.fetching = { began, isAwaited, done };
    return done;
  }

  private noteKeys(began: Moment, { keys, skipped }: KeySet): void {
    if (this.isOvertaken(began)) return;
    // Known keys keep their objects, so that tokens cached under them stay valid.
    const known = new Map(this.keys.map((key) => [key.identity, key]));
    this.keys = keys.map((key) => known.get(key.identity) ?? key);
    this.skipped = skipped;
    this.fetched = began;
    this.failure = this.failed = undefined;
  }

  private noteFailure(began: Moment, why: string): void {
    if (this.isOvertaken(began)) return;
    this.failed = began;
    this.failure = `The issuer's keys could not be fetched: ${why}`;
  }

  /** A late response must not bring back a key that a newer response has removed. */
  private isOvertaken(began: Moment): boolean {
    return this.fetched !== undefined && this.fetched.monotonic > began.monotonic;
  }
}

/** Cloudflare Workers rejects a promise for all other waiters once the request that created it has ended. */
async function fateOf({ done }: Fetching, ms: number): Promise<'done' | 'late' | 'dead'> {
  const fate = done.then(
    () => 'done' as const,
    () => 'dead' as const,
  );
  return (await settlesWithin(ms, fate)) ? fate : 'late';
}

function ageOf(moment: Moment | undefined, now: number): number {
  return moment?.ageAt(now) ?? Infinity;
}
