import { readFlags } from './flags';
import { asJson } from './report';
import { EXIT, type Terminal } from './terminal';
import { UsageError } from './usage';

/** The server keeps the process alive. */
export async function runPlayground(args: string[], terminal: Terminal): Promise<number> {
  const flags = readFlags(args, ['port'], terminal.env);
  if (flags.positionals.length > 0) throw new UsageError('playground takes no arguments but --port.');
  const port = flags.number('port') ?? 0;
  const { startPlayground } = await import('../playground/server');
  const { url } = await startPlayground({ port }).catch((error: unknown) => {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (!/^(?:EADDRINUSE|EACCES|ERR_SOCKET_BAD_PORT)$/.test(code)) throw error;
    throw new UsageError(`Cannot listen on port ${port} (${code}). Give another --port, or none.`);
  });
  terminal.print(flags.json ? asJson({ url }) : `The playground is at ${url} (Ctrl+C ends it)`);
  return EXIT.valid;
}
