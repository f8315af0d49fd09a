import { TRANSPORTS } from '@oauth-warden/core/internal/tools';
import { FORM_TYPE } from '@oauth-warden/core/internal/wire';
import { parseHeaderLine, toHeaders, URL_START } from '../pasted/pasted';
import { METHOD_NAMES, type SigningCredentials } from '../sign/credentials';
import { curlCommand } from '../sign/curl';
import type { UnsignedRequest } from '../sign/request';
import { signInSteps } from '../sign/sign';
import { EXIT, parseFlags, UsageError, type Flags, type Terminal } from './flags';
import { asJson } from './report';

const FLAGS = [
  'method',
  'header',
  'data',
  'consumer-key',
  'consumer-secret',
  'private-key',
  'token',
  'token-secret',
  'signature-method',
  'transport',
  'realm',
  'callback',
  'verifier',
  'nonce',
  'timestamp',
  'print',
] as const;

type SignFlags = Flags<(typeof FLAGS)[number]>;

// An output of only the header or the URL needs the transport that puts the signature there.
const TRANSPORT_OF = { header: 'header', url: 'query', curl: undefined } as const;

export async function runSign(args: string[], terminal: Terminal): Promise<number> {
  const flags = parseFlags(args, FLAGS, terminal.env);
  const print = flags.choice('print', ['curl', 'header', 'url']) ?? 'curl';
  const needed = TRANSPORT_OF[print];
  const transport = flags.choice('transport', TRANSPORTS) ?? needed;
  if (needed && transport !== needed) throw new UsageError(`--print ${print} needs --transport ${needed}.`);

  const { request, baseString } = signInSteps(parseRequest(flags), {
    ...(await parseCredentials(flags)),
    transport,
  });
  const { url, method, headers, body } = request;
  if (flags.json) terminal.print(asJson({ url, method, headers, body, baseString }));
  else if (print === 'header') terminal.print(`Authorization: ${headers.authorization ?? ''}`);
  else terminal.print(print === 'url' ? url : curlCommand(request));
  return EXIT.valid;
}

function parseRequest(flags: SignFlags): UnsignedRequest {
  const [url = '', second] = flags.positionals;
  if (!URL_START.test(url) || second !== undefined)
    throw new UsageError(
      'Pass one URL that starts with http:// or https://, in quotes. The method goes after -X.',
    );
  const lines = flags.all('header').map((text) => {
    const line = parseHeaderLine(text);
    if (!line) throw new UsageError('--header takes "Name: value".');
    return line;
  });
  const data = flags.all('data');
  const body = data.length > 0 ? data.join('&') : undefined;
  const headers = { ...(body !== undefined && { 'content-type': FORM_TYPE }), ...toHeaders(lines) };
  return { method: flags.one('method'), url, headers, body };
}

async function parseCredentials(flags: SignFlags): Promise<SigningCredentials> {
  const consumerKey = flags.one('consumer-key');
  if (!consumerKey) throw new UsageError('Pass --consumer-key, or set OAUTH_CONSUMER_KEY.');
  const token = flags.one('token') || undefined;
  return {
    consumerKey,
    consumerSecret: flags.one('consumer-secret'),
    privateKey: await flags.key('private-key'),
    token,
    // A token secret left in the environment must not break a two-legged request.
    tokenSecret: token && flags.one('token-secret'),
    signatureMethod: flags.choice('signature-method', METHOD_NAMES),
    realm: flags.one('realm'),
    callback: flags.one('callback'),
    verifier: flags.one('verifier'),
    nonce: flags.one('nonce'),
    timestamp: flags.number('timestamp'),
  };
}
