import { startScript } from '../support/processes';

/** Runs a provider for the tests of one `describe`. The result holds its first line once they begin. */
export function runningProvider(name) {
  const provider = {};
  let program;
  beforeAll(async () => {
    program = await startScript('examples/providers/start.ts', {
      args: [name],
      ready: /^.*\n/,
      env: { PORT: '0' },
    });
    Object.assign(provider, JSON.parse(program.match[0]));
  }, 70_000);
  afterAll(() => program?.stop());
  return provider;
}
