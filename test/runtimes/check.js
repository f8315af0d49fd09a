// Runs where the package is installed, on any runtime. No top-level await: it is bundled as CommonJS too.
import process from 'node:process';
import { tokenChecks } from './tokens.js';
import { wireChecks } from './wire.js';

async function main() {
  let isRight = true;
  for (const [name, check] of Object.entries({ ...wireChecks, ...tokenChecks })) {
    const { count, wrong } = await check();
    console.log(`  ${name}: ${count - wrong.length} of ${count}`);
    for (const line of wrong) console.log(`    WRONG ${line}`);
    isRight &&= count > 0 && wrong.length === 0;
  }
  return isRight;
}

// In case the event loop runs dry while a check still waits.
process.exitCode = 1;
main().then(
  (isRight) => process.exit(isRight ? 0 : 1),
  (error) => {
    console.error(error);
    process.exit(1);
  },
);
