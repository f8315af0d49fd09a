// Installs the system programs that tests need where it can, and says what will be skipped where it cannot.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { findProgram, programs } from './programs.cjs';

const missingPackages = () =>
  Object.keys(programs)
    .filter((name) => !findProgram(name))
    .map((name) => programs[name].debian);

let missing = missingPackages();
if (missing.length > 0 && process.getuid?.() === 0 && existsSync('/etc/debian_version')) {
  const options = { stdio: 'inherit', env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
  spawnSync('apt-get', ['update', '-qq'], options);
  spawnSync('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...missing], options);
  missing = missingPackages();
}

if (missing.length > 0) {
  const outcome = process.env.CI ? 'CI DOES NOT SKIP TESTS' : 'THE TESTS THAT NEED THEM WILL BE SKIPPED';
  const bar = '!'.repeat(80);
  console.error(`${bar}\nMISSING PROGRAMS. ${outcome}. On Debian or Ubuntu:`);
  console.error(`  sudo apt-get install ${missing.join(' ')}\n${bar}`);
  if (process.env.CI) process.exit(1);
}
