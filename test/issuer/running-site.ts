import { startScript } from '../support/processes';

export async function startSite(script, env = {}) {
  const program = await startScript(script, {
    ready: /(http:\S+)\/try/,
    env: { PORT: '0', ...env },
  });
  return { ...program, url: program.match[1] };
}
