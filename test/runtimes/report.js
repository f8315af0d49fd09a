import process from 'node:process';

/** Runs each check, prints how it went, and ends the process. */
export async function report(checks) {
  // In case the event loop runs dry while a check still waits.
  process.exitCode = 1;
  let isRight = true;
  try {
    for (const [name, check] of Object.entries(checks)) {
      const { count, wrong } = await check();
      console.log(`  ${name}: ${count - wrong.length} of ${count}`);
      for (const line of wrong) console.log(`    WRONG ${line}`);
      isRight &&= count > 0 && wrong.length === 0;
    }
  } catch (error) {
    console.error(error);
    isRight = false;
  }
  process.exit(isRight ? 0 : 1);
}
