import { startScript } from '../support/processes';

export async function startSite(env = {}) {
  const program = await startScript('examples/site/start.ts', {
    ready: /(http:\S+)\/try/,
    env: { PORT: '0', ...env },
  });
  return { ...program, url: program.match[1] };
}
