/* global describe, TESTS */
for (const name of TESTS) describe(name, () => void require(`../packages/core/test/${name}.test.ts`));
