import { run } from '../src/command/run';

export async function runCommand(args, { input, env = {}, hasColour = false } = {}) {
  const result = { out: '', error: '' };
  const code = await run(args, {
    env,
    hasColour,
    readInput: input && (async () => Buffer.from(input)),
    print: (text) => (result.out += text),
    printError: (text) => (result.error += text),
  });
  return { code, ...result };
}
