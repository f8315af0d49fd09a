import type { JwtAllowance } from '@oauth-warden/core';
import { forLog, offerOfAllowance, type Decoded } from '@oauth-warden/core/internal/tools';
import { explainPasted } from '../explain/explain';
import { parseBareToken } from '../pasted/read';
import type { TokenCause, TokenExplanation } from '../token/causes';
import type { TokenOptions } from '../token/explain-token';
import { explainPastedToken, readInput } from '../token/pasted';
import { EXIT, parseFlags, readGivenFile, UsageError, type Flags, type Terminal } from './flags';
import { asJson, report, tokenReport } from './report';

const FLAGS = [
  'consumer-secret',
  'token-secret',
  'public-key',
  'base-string',
  'scheme',
  'entry',
  'received-at',
  'window-seconds',
  'issuer',
  'audience',
  'client-id',
  'jwks',
  'jwt-secret',
  'tolerate',
] as const;
type ExplainFlags = Flags<(typeof FLAGS)[number]>;

const IS_A_REQUEST = /^\s*(?:https?:\/\/|curl\s|[A-Z]+ (?:\/|https?:))|\n/;

// The minimum length keeps a file name such as eyJust.txt from being read as a token.
const LONGEST_LIKELY_NAME = 24;

export async function runExplain(args: string[], terminal: Terminal): Promise<number> {
  const flags = parseFlags(args, FLAGS, terminal.env);
  const circumstances = {
    scheme: flags.choice('scheme', ['http', 'https']),
    receivedAt: parseTime(flags.one('received-at')),
  };
  const entry = flags.number('entry');
  const windowSeconds = flags.number('window-seconds');
  const text = await parseRequest(flags.positionals, terminal);
  const expectsToken = flags.all('issuer').length > 0 || flags.all('tolerate').length > 0;
  const { pasted, token } = await readInput(text, entry, expectsToken);

  function print<Answer extends { valid: boolean }>(
    answer: Answer,
    forPeople: (answer: Answer, hasColour: boolean) => string,
  ): number {
    terminal.print(flags.json ? asJson(answer) : forPeople(answer, terminal.hasColour));
    return answer.valid ? EXIT.valid : EXIT.invalid;
  }

  if (token !== undefined) {
    const options = await parseTokenOptions(flags);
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

async function parseRequest(positionals: string[], terminal: Terminal): Promise<string | Uint8Array> {
  const [source = '-', second] = positionals;
  if (second !== undefined) throw new UsageError('Pass one request. Put a URL or a curl command in quotes.');
  if (IS_A_REQUEST.test(source) || (source.length > LONGEST_LIKELY_NAME && parseBareToken(source)))
    return source;
  if (source !== '-') return readGivenFile(source, "the request's file");
  if (!terminal.readInput) throw new UsageError('Pass a file, a URL or a token, or pipe the request in.');
  return terminal.readInput();
}

function parseTime(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d{1,11}$/.test(text)) return Number(text) * 1000;
  // A time without a zone would be read as local time, and could be hours off.
  const time = /^\d{4}-\d\d-\d\d[T ].*(?:Z|[+-]\d\d:?\d\d)$/.test(text) ? Date.parse(text) : NaN;
  if (!Number.isNaN(time)) return time;
  throw new UsageError('--received-at takes seconds since 1970, or a time such as 2026-01-31T12:00:00Z.');
}

async function parseTokenOptions(flags: ExplainFlags): Promise<TokenOptions> {
  return {
    issuer: flags.all('issuer'),
    audience: flags.all('audience'),
    clientIds: flags.all('client-id'),
    // `jwt()` validates the codes, and lists the valid ones in its error.
    tolerate: flags.all('tolerate').flatMap((codes) => codes.split(',')) as JwtAllowance[],
    ...(await readKeys(flags)),
  };
}

async function readKeys(flags: ExplainFlags): Promise<Partial<TokenOptions>> {
  const given = (['jwks', 'public-key', 'jwt-secret'] as const).filter((name) => flags.all(name).length > 0);
  if (given.length > 1) throw new UsageError(`Pass only one of --${given.join(' and --')}.`);
  // Only the flag is read, because OAUTH_PUBLIC_KEY holds an OAuth 1 consumer's key.
  if (given[0] === 'public-key') return { publicKey: await flags.key('public-key') };
  const jwks = flags.one('jwks');
  if (jwks === undefined) return { secret: flags.one('jwt-secret') };
  return /^https?:\/\//i.test(jwks)
    ? { jwksUri: jwks }
    : { jwks: await readGivenFile(jwks, 'the file of --jwks') };
}

/** The token's `iss` is never used as the setting, because keys would be fetched from a URL that an attacker chose. */
function askForIssuer({ claims: { iss, aud } }: Decoded, causes: TokenCause[]): TokenExplanation {
  const offer = iss == null ? ` ${offerOfAllowance('no-issuer')} Here that is --tolerate no-issuer.` : '';
  const advice = `Pass --issuer and --audience as your app has them. The token's iss is ${forLog(iss)}, and its aud is ${forLog(aud)}.${offer}`;
  if (causes.length === 0) throw new UsageError(advice);
  const message = `The issuer and the signature were not checked. ${advice}`;
  return {
    valid: false,
    causes,
    summary: 'The token is refused.',
    notes: [{ code: 'signature-not-checked', message }],
  };
}
