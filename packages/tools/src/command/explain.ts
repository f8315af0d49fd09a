import { explainPasted } from '../explain/pasted';
import { readPasted } from '../pasted/read';
import { readFlags, readGivenFile } from './flags';
import { asJson, report } from './report';
import { EXIT, type Terminal } from './terminal';
import { UsageError } from './usage';

const FLAGS = [
  'consumer-secret',
  'token-secret',
  'public-key',
  'base-string',
  'scheme',
  'entry',
  'received-at',
  'window-seconds',
] as const;

const IS_A_REQUEST = /^\s*(?:https?:\/\/|curl\s|[A-Z]+ (?:\/|https?:))|\n/;

export async function runExplain(args: string[], terminal: Terminal): Promise<number> {
  const flags = readFlags(args, FLAGS, terminal.env);
  const secrets = {
    consumerSecret: flags.one('consumer-secret'),
    tokenSecret: flags.one('token-secret'),
    publicKey: await flags.key('public-key'),
  };
  const options = {
    clientBaseString: flags.one('base-string'),
    scheme: flags.choice('scheme', ['http', 'https']),
    receivedAt: readTime(flags.one('received-at')),
    windowSeconds: flags.number('window-seconds'),
  };
  const pasted = readPasted(await readRequest(flags.positionals, terminal), flags.number('entry'));
  const explanation = explainPasted(pasted, secrets, options);
  terminal.print(flags.json ? asJson(explanation) : report(explanation, terminal.hasColour));
  return explanation.valid ? EXIT.valid : EXIT.invalid;
}

async function readRequest(positionals: string[], { readInput }: Terminal): Promise<string | Uint8Array> {
  const [source = '-', second] = positionals;
  if (second !== undefined) throw new UsageError('Give one request. Put a URL or a curl command in quotes.');
  if (source !== '-') return IS_A_REQUEST.test(source) ? source : readGivenFile(source, "the request's file");
  if (!readInput) throw new UsageError('Give a file or a URL, or pipe the request in.');
  return readInput();
}

function readTime(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d{1,11}$/.test(text)) return Number(text) * 1000;
  // Without its zone a time would be taken as local, and be hours off.
  const time = /^\d{4}-\d\d-\d\d[T ].*(?:Z|[+-]\d\d:?\d\d)$/.test(text) ? Date.parse(text) : NaN;
  if (!Number.isNaN(time)) return time;
  throw new UsageError('--received-at takes seconds since 1970, or a time such as 2026-01-31T12:00:00Z.');
}
