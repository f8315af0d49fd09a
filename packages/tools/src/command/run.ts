import { printable, problemOf } from '../wording';
import { runExplain } from './explain';
import { EXIT, parseFlags, UsageError, type Terminal } from './flags';
import { EXPLAIN_HELP, HELP, PLAYGROUND_HELP, SIGN_HELP } from './help';
import { asJson } from './report';
import { runSign } from './sign';

const COMMANDS = new Map([
  ['explain', { run: runExplain, help: EXPLAIN_HELP }],
  ['sign', { run: runSign, help: SIGN_HELP }],
  ['playground', { run: runPlayground, help: PLAYGROUND_HELP }],
]);

/** Runs the command and returns its exit code. */
export async function run([name = '', ...args]: string[], terminal: Terminal): Promise<number> {
  const command = COMMANDS.get(name);
  if (name === 'help' || [name, ...args].some((each) => each === '--help' || each === '-h')) {
    terminal.print((command ?? COMMANDS.get(args[0] ?? ''))?.help ?? HELP);
    return EXIT.valid;
  }
  if (!command) {
    terminal.printError(name === '' ? HELP : `oauth-warden: There is no such command.\n\n${HELP}`);
    return EXIT.usage;
  }
  try {
    return await command.run(args, terminal);
  } catch (error) {
    const message =
      error instanceof UsageError ? error.message : problemOf(error, (words) => `--${words.join('-')}`);
    if (message === undefined) throw error;
    terminal.printError(`oauth-warden: ${printable(message)}\nSee oauth-warden ${name} --help.`);
    return EXIT.usage;
  }
}

/** Starts the playground. Its server keeps the process alive. */
async function runPlayground(args: string[], terminal: Terminal): Promise<number> {
  const flags = parseFlags(args, ['port'], terminal.env);
  if (flags.positionals.length > 0) throw new UsageError('playground takes no arguments but --port.');
  const port = flags.number('port') ?? 0;
  const { startPlayground } = await import('../playground/server');
  const { url } = await startPlayground({ port }).catch((error: unknown) => {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (!/^(?:EADDRINUSE|EACCES|ERR_SOCKET_BAD_PORT)$/.test(code)) throw error;
    throw new UsageError(`Cannot listen on port ${port} (${code}). Pass another --port, or none.`);
  });
  terminal.print(flags.json ? asJson({ url }) : `The playground is at ${url} (Ctrl+C ends it)`);
  return EXIT.valid;
}
