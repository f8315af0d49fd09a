import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';

export const ROOT = process.cwd().replace(/[\\/]packages[\\/]\w+$/, '');

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Polls until `check` answers something truthy. */
export async function until(check, timeoutMs = 20_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Waited in vain for ${check}`);
    await sleep(25);
  }
}

/** Waits until `countCalls` stays the same for 60 ms, which is several rechecks in the tests of signals. */
export function untilIdle(countCalls) {
  return until(async () => {
    const before = await countCalls();
    await sleep(60);
    return (await countCalls()) === before;
  });
}

/** Starts a program and waits until its output matches `ready`. The caller must `stop` it. */
export async function startProgram(command, args, { ready, env = {}, cwd = ROOT }) {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const closed = once(child, 'close');
  let stdout = '';
  let stderr = '';
  child.stdout.on('data', (chunk) => (stdout += chunk));
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  const stop = async (signal = 'SIGTERM') => {
    if (isRunning()) child.kill(signal);
    await closed;
  };
  try {
    await until(() => ready.test(stdout) || !isRunning(), 60_000);
    if (!ready.test(stdout)) throw new Error('It ended.');
  } catch (cause) {
    await stop('SIGKILL');
    throw new Error(`${command} ${args.join(' ')} did not start:\n${stdout}${stderr}`, { cause });
  }
  return { child, match: ready.exec(stdout), stdout: () => stdout, stderr: () => stderr, isRunning, stop };
}

/** Starts a TypeScript or JavaScript file of this repository, in one process. */
export function startScript(path, { args = [], ...options }) {
  return startProgram(process.execPath, ['--import', 'tsx', join(ROOT, path), ...args], options);
}
