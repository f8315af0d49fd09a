const { TestEnvironment } = require('jest-environment-node');

/** Skips the rest after one failure, which is all that it takes to kill a mutant. */
module.exports = class extends TestEnvironment {
  handleTestEvent({ name, test }) {
    if (name === 'test_fn_failure') this.hasFailed = true;
    if (name === 'test_start' && this.hasFailed) test.mode = 'skip';
  }
};
