import { explainPasted } from '../explain/pasted';
import { readBareToken } from '../pasted/token';
import { explainPastedToken, readInput } from '../token/pasted';
import { readFlags, readGivenFile } from './flags';
import { asJson, report, tokenReport } from './report';
import { EXIT, type Terminal } from './terminal';
import { askForIssuer, readTokenOptions, TOKEN_FLAGS } from './token-flags';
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
  ...TOKEN_FLAGS,
] as const;

const IS_A_REQUEST = /^\s*(?:https?:\/\/|curl\s|[A-Z]+ (?:\/|https?:))|\n/;

// A file may be called eyJust.txt, and no token is as short as that.
const LONGEST_LIKELY_NAME = 24;

export async function runExplain(args: string[], terminal: Terminal): Promise<number> {
  const flags = readFlags(args, FLAGS, terminal.env);
  const circumstances = {
    scheme: flags.choice('scheme', ['http', 'https']),
    receivedAt: readTime(flags.one('received-at')),
  };
  const entry = flags.number('entry');
  const windowSeconds = flags.number('window-seconds');
  const text = await readRequest(flags.positionals, terminal);
  const { pasted, token } = await readInput(
    text,
    entry,
    [...flags.all('issuer'), ...flags.all('tolerate')].length > 0,
  );

  function print<Answer extends { valid: boolean }>(
    answer: Answer,
    forPeople: (answer: Answer, hasColour: boolean) => string,
  ): number {
    terminal.print(flags.json ? asJson(answer) : forPeople(answer, terminal.hasColour));
    return answer.valid ? EXIT.valid : EXIT.invalid;
  }

  if (token !== undefined) {
    const options = await readTokenOptions(flags);
    return print(await explainPastedToken(token, pasted, options, circumstances, askForIssuer), tokenReport);
  }
  const secrets = {
    consumerSecret: flags.one('consumer-secret'),
    tokenSecret: flags.one('token-secret'),
    publicKey: await flags.key('public-key'),
  };
  const options = { ...circumstances, clientBaseString: flags.one('base-string'), windowSeconds };
  return print(explainPasted(pasted, secrets, options), report);
}

async function readRequest(positionals: string[], terminal: Terminal): Promise<string | Uint8Array> {
  const [source = '-', second] = positionals;
  if (second !== undefined) throw new UsageError('Give one request. Put a URL or a curl command in quotes.');
  if (IS_A_REQUEST.test(source) || (source.length > LONGEST_LIKELY_NAME && readBareToken(source)))
    return source;
  if (source !== '-') return readGivenFile(source, "the request's file");
  if (!terminal.readInput) throw new UsageError('Give a file, a URL or a token, or pipe the request in.');
  return terminal.readInput();
}

function readTime(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d{1,11}$/.test(text)) return Number(text) * 1000;
  // Without its zone a time would be taken as local, and be hours off.
  const time = /^\d{4}-\d\d-\d\d[T ].*(?:Z|[+-]\d\d:?\d\d)$/.test(text) ? Date.parse(text) : NaN;
  if (!Number.isNaN(time)) return time;
  throw new UsageError('--received-at takes seconds since 1970, or a time such as 2026-01-31T12:00:00Z.');
}
