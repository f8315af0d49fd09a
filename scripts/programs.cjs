// The system programs that tests need: how to find each one, and the Debian package that holds it.
const { spawnSync } = require('node:child_process');
const { existsSync, readdirSync } = require('node:fs');

// Debian keeps PostgreSQL's server off the PATH, in a folder for each version.
const POSTGRES = '/usr/lib/postgresql';
const debianPostgres = existsSync(POSTGRES)
  ? readdirSync(POSTGRES).map((version) => `${POSTGRES}/${version}/bin/postgres`)
  : [];

const programs = {
  redis: { debian: 'redis-server', commands: ['redis-server'], probe: ['--version'] },
  postgres: { debian: 'postgresql', commands: [...debianPostgres, 'postgres'], probe: ['--version'] },
  pgbouncer: { debian: 'pgbouncer', commands: ['pgbouncer', '/usr/sbin/pgbouncer'], probe: ['--version'] },
  nginx: { debian: 'nginx-light', commands: ['nginx', '/usr/sbin/nginx'], probe: ['-v'] },
  chromium: { debian: 'chromium', commands: ['chromium', 'chromium-browser'], probe: ['--version'] },
  python: {
    debian: 'python3-requests-oauthlib',
    commands: ['/usr/bin/python3', 'python3'],
    probe: ['-c', 'import requests_oauthlib'],
  },
  ps: { debian: 'procps', commands: ['ps'], probe: ['-A'] },
  curl: { debian: 'curl', commands: ['curl'], probe: ['--version'] },
  openssl: { debian: 'openssl', commands: ['openssl'], probe: ['version'] },
};

/** The command that runs a program here, or undefined. */
function findProgram(name) {
  const { commands, probe } = programs[name];
  return commands.find((command) => spawnSync(command, probe, { stdio: 'ignore' }).status === 0);
}

module.exports = { programs, findProgram };
