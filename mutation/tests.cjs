/* global describe, TESTS */
// A failure kills the mutant, however large its input is.
require('fast-check').configureGlobal({ endOnFailure: true });

for (const name of TESTS) describe(name, () => void require(`../packages/core/test/${name}.test.ts`));
