import { printable } from '../printable';
import { problemOf } from '../problem';
import { runExplain } from './explain';
import { EXPLAIN_HELP, HELP, PLAYGROUND_HELP, SIGN_HELP } from './help';
import { runPlayground } from './playground';
import { runSign } from './sign';
import { EXIT, type Terminal } from './terminal';
import { UsageError } from './usage';

const COMMANDS = new Map([
  ['explain', { run: runExplain, help: EXPLAIN_HELP }],
  ['sign', { run: runSign, help: SIGN_HELP }],
  ['playground', { run: runPlayground, help: PLAYGROUND_HELP }],
]);

/** Answers the exit code. */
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
