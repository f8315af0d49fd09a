import { findProgram, programs } from '../../scripts/programs.cjs';
import { isQuickRun } from './quick';

export { findProgram };

/** `describe` where the programs are installed. Elsewhere it skips loudly, except under CI, where it fails. */
export function describeWith(...names) {
  if (isQuickRun) return describe.skip;
  const missing = names.filter((name) => !findProgram(name)).map((name) => programs[name].debian);
  if (missing.length === 0) return describe;
  const fix = `sudo apt-get install ${missing.join(' ')}`;
  if (process.env.CI) throw new Error(`Programs are missing: ${fix}`);
  process.stderr.write(`\nSKIPPED tests in ${expect.getState().testPath}. To run them: ${fix}\n`);
  return describe.skip;
}
