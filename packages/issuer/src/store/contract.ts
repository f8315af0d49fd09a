import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Awaitable } from '@oauth-warden/core/internal/checks';
import type { IssuerStore } from './store';

/** One requirement of an issuer store. `run` rejects if the store does not meet it. */
export interface IssuerStoreCheck {
  name: string;
  run: (store: IssuerStore) => Promise<void>;
}

const BRIEF_MS = 50;
const LONG_MS = 600_000;
const PATIENCE_MS = 10_000;

async function eventually(what: string, holds: () => Promise<boolean>): Promise<void> {
  for (let waited = 0; !(await holds()); waited += BRIEF_MS) {
    assert.ok(waited < PATIENCE_MS, `${what} outlived its lifetime.`);
    await sleep(BRIEF_MS);
  }
}

/** Waits until the store has expired a short-lived value that was written after all earlier ones. */
async function outwaitBriefLifetimes(store: IssuerStore, key: string): Promise<void> {
  await store.swap(`${key}:clock`, undefined, 'brief', 2 * BRIEF_MS);
  await eventually('A value', async () => (await store.get(`${key}:clock`)) === undefined);
}

async function countWinners(attempt: (index: number) => Awaitable<boolean>): Promise<number> {
  const outcomes = await Promise.all(Array.from({ length: 20 }, async (_, index) => attempt(index)));
  return outcomes.filter(Boolean).length;
}

const membersOf = async (store: IssuerStore, key: string): Promise<string> =>
  (await store.listMembers(key)).toSorted().join();

const CHECKS: Record<string, (store: IssuerStore, key: string) => Promise<void>> = {
  async 'knows nothing of a new key'(store, key) {
    assert.equal(await store.get(key), undefined);
    assert.equal(await membersOf(store, `${key}:set`), '');
  },

  async 'gives a value back as it came, and tells keys apart by case'(store, key) {
    const value = `{"b": 1, "a": "é\u{1F511}'\\"${'x'.repeat(70_000)}"} `;
    assert.equal(await store.swap(`${key}:a`, undefined, value, LONG_MS), true);
    assert.equal(await store.get(`${key}:a`), value);
    assert.equal(await store.get(`${key}:A`), undefined);
  },

  async 'swaps only where the key holds what is expected'(store, key) {
    assert.equal(await store.swap(key, 'one', 'two', LONG_MS), false);
    assert.equal(await store.swap(key, undefined, 'one', LONG_MS), true);
    assert.equal(await store.swap(key, undefined, 'two', LONG_MS), false);
    assert.equal(await store.swap(key, 'ONE', 'two', LONG_MS), false);
    assert.equal(await store.swap(key, 'one', 'one', LONG_MS), true);
    assert.equal(await store.swap(key, 'one', 'two', LONG_MS), true);
    assert.equal(await store.swap(key, 'one', undefined), false);
    assert.equal(await store.get(key), 'two');
    assert.equal(await store.swap(key, 'two', undefined), true);
    assert.equal(await store.get(key), undefined);
  },

  async 'lets exactly one of racing swaps win'(store, key) {
    assert.equal(await countWinners((index) => store.swap(key, undefined, `made ${index}`, LONG_MS)), 1);
    const made = await store.get(key);
    assert.equal(await countWinners((index) => store.swap(key, made, `changed ${index}`, LONG_MS)), 1);
    const changed = await store.get(key);
    assert.equal(await countWinners(() => store.swap(key, changed, undefined)), 1);
  },

  async 'forgets a value after its lifetime, in swaps too'(store, key) {
    await store.swap(key, undefined, 'brief', BRIEF_MS);
    await eventually('A value', async () => (await store.get(key)) === undefined);
    assert.equal(await store.swap(key, 'brief', 'late', LONG_MS), false);
    assert.equal(await store.swap(key, undefined, 'new', LONG_MS), true);
  },

  async 'gives a swapped value its own lifetime'(store, key) {
    // If a slow store has already expired the short-lived value, there is no lifetime to inherit.
    await store.swap(key, undefined, 'brief', BRIEF_MS);
    if (!(await store.swap(key, 'brief', 'lasting'))) await store.swap(key, undefined, 'lasting');
    await outwaitBriefLifetimes(store, key);
    assert.equal(await store.swap(key, 'lasting', 'brief', BRIEF_MS), true);
    await eventually('A value', async () => (await store.get(key)) === undefined);
  },

  async 'holds each member of a set once, also where additions race'(store, key) {
    await Promise.all(['a', 'A', 'b', 'a', 'c'].map(async (member) => store.addMember(key, member, LONG_MS)));
    await store.removeMember(key, 'c');
    await store.removeMember(key, 'unknown');
    assert.equal(await membersOf(store, key), 'A,a,b');
  },

  async 'forgets each member after its own, latest lifetime'(store, key) {
    await store.addMember(key, 'extended', BRIEF_MS);
    await store.addMember(key, 'extended');
    await store.addMember(key, 'long', LONG_MS);
    await store.addMember(key, 'shortened');
    await store.addMember(key, 'shortened', BRIEF_MS);
    await eventually('A member', async () => !(await store.listMembers(key)).includes('shortened'));
    await outwaitBriefLifetimes(store, key);
    assert.equal(await membersOf(store, key), 'extended,long');
    await store.removeMember(key, 'extended');
  },
};

/** What the issuer needs of a store, for any test runner. Each check works on new keys that start with `contract:`. */
export const issuerStoreContract: readonly IssuerStoreCheck[] = Object.entries(CHECKS).map(
  ([name, check]) => ({
    name,
    run: (store) => check(store, `contract:${randomUUID()}`),
  }),
);
