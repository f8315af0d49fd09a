import { startScript, until } from '../support/processes';

it('signalOf leaves no timer and no memory behind 10,000 streams, and keeps no process alive', async () => {
  const program = await startScript('test/hosts/many-streams.ts', {
    ready: /\{.*\}/,
    env: { NODE_OPTIONS: '--expose-gc' },
  });
  try {
    await until(() => !program.isRunning());
    const { bytesEach, ...counts } = JSON.parse(program.match[0]);
    expect(counts).toEqual({ streams: 10_000, timers: 0, signals: 0 });
    expect(bytesEach).toBeLessThan(100);
  } finally {
    await program.stop();
  }
}, 90_000);
