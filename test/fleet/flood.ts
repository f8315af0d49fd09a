// Floods a memory store and prints what it holds. Run with --expose-gc and `{ requests, maxEntries, consumers, nonceBytes }`.
import { createVerifier, memoryReplayStore } from 'oauth-warden';
import { CONSUMER_SECRET, signed } from '../support/plain-oauth1';

const { requests, maxEntries, consumers, nonceBytes } = JSON.parse(process.argv[2]);
const START = 1_800_000_000;
// The whole flood falls into one window, so that nothing is refused for its age.
const secondOf = (index) => START + Math.floor((index / requests) * 250);
let second = START;

const requestOf = (index) =>
  signed(
    {},
    {
      oauth_consumer_key: `consumer-${index % consumers}-`.padEnd(40, 'k'),
      oauth_token: undefined,
      oauth_timestamp: secondOf(index),
      oauth_nonce: `${index}-`.padEnd(nonceBytes, 'n'),
    },
  );

const verifierWith = (replayStore) =>
  createVerifier({
    oauth1: { findConsumer: () => ({ secret: CONSUMER_SECRET }) },
    replayStore,
    now: () => second * 1000,
  });

function memory() {
  for (let round = 0; round < 3; round++) globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

// Compiles the code first, so that it is not counted.
const warmUp = verifierWith(memoryReplayStore({ maxEntries: 1 }));
for (let index = 0; index < 5000; index++) await warmUp.verify(requestOf(index));

const before = memory();
const verifier = verifierWith(memoryReplayStore({ maxEntries }));
const result = { passed: 0, replaysPassed: 0, bytesPerEntry: [] };
for (let index = 0; index < requests; index++) {
  second = secondOf(index);
  if ((await verifier.verify(requestOf(index))).ok) result.passed++;
  if ((index + 1) % (requests / 5) === 0)
    result.bytesPerEntry.push(Math.round((memory() - before) / maxEntries));
}
for (let index = 0; index < requests; index++) {
  if ((await verifier.verify(requestOf(index))).ok) result.replaysPassed++;
}
console.log(JSON.stringify(result));
