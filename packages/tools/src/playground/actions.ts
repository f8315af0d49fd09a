import type { JwtAllowance, SignatureMethod } from '@oauth-warden/core';
import { invalid, isObject } from '@oauth-warden/core/internal/checks';
import { FORM_TYPE, percentEncode, utf8Text, type Transport } from '@oauth-warden/core/internal/wire';
import { explainPasted } from '../explain/explain';
import { parseHeaderLine, toHeaders, URL_START } from '../pasted/pasted';
import { curlCommand } from '../sign/curl';
import type { SignedRequest, UnsignedRequest } from '../sign/request';
import { signInSteps, type Signing } from '../sign/sign';
import type { TokenCause, TokenExplanation } from '../token/causes';
import type { TokenOptions } from '../token/explain-token';
import { claimRows, explainPastedToken, readInput } from '../token/pasted';
import { printable, problemOf } from '../wording';
import { FIELD_NAMES } from './messages';
import type { Answers, Fields, Finding, Outcome, Row, Steps } from './messages';
import { cachingFetch, send } from './send';

type Action = (fields: Fields) => Answers[keyof Answers] | Promise<Answers[keyof Answers]>;

/** Returns the handlers for the page's POST requests, by path. */
export function actionsWith(defaults: Partial<Fields>): Map<string, Action> {
  return new Map<string, Action>([
    ['/defaults', () => defaults],
    ['/sign', stepsOf],
    ['/send', (fields) => send(signFields(fields).request)],
    ['/explain', findingOf],
  ]);
}

/** Runs an action. Bad input becomes a message for the page, and any other error is thrown. */
export async function perform(action: Action, json: string): Promise<Outcome<keyof Answers>> {
  try {
    return { answer: await action(parseFields(json)) };
  } catch (error) {
    const problem = problemOf(error, (words) => `"${words.join(' ').replace(/^./, (c) => c.toUpperCase())}"`);
    if (problem === undefined) throw error;
    return { error: REWORDINGS.reduce((text, [option, field]) => text.replace(option, field), problem) };
  }
}

// The library's messages name options and show code. These replacements name the page's fields instead.
const REWORDINGS = [
  [/"Public key" or "Jwks"|"Jwks"|(?<!consumer's )"Public key"/g, '"Keys"'],
  [/\bjwksUri\b/gi, '"JWKS URL"'],
  [/tolerate: \['([\w-]+)'\]/g, '$1 in "Tolerate"'],
  [/ Pass \{ keys: .*?\] \}\./, ''],
  [/^Jwt\b/, 'The guard'],
  ['It is undefined', 'The field is empty'],
] as const;

function parseFields(json: string): Fields {
  let parsed: unknown;
  try {
    parsed = JSON.parse(json);
  } catch {
    // The error is reported below, because the parser's own message would quote the input.
  }
  if (!isObject(parsed)) invalid('the fields are not a JSON object.');
  const entries = FIELD_NAMES.map((name) => [name, typeof parsed[name] === 'string' ? parsed[name] : '']);
  return Object.fromEntries(entries) as Fields;
}

function signFields(fields: Fields): Signing {
  const given = (name: keyof Fields): string | undefined => fields[name] || undefined;
  if (!/^\d{0,15}$/.test(fields.timestamp)) invalid('the timestamp is not a whole number of seconds.');
  return signInSteps(requestOf(fields), {
    consumerKey: fields.consumerKey,
    consumerSecret: fields.consumerSecret,
    privateKey: given('privateKey'),
    token: given('token'),
    tokenSecret: given('token') && fields.tokenSecret,
    // `signInSteps` validates the signature method and the transport.
    signatureMethod: given('signatureMethod') as SignatureMethod | undefined,
    transport: given('transport') as Transport | undefined,
    realm: given('realm'),
    nonce: given('nonce'),
    timestamp: fields.timestamp === '' ? undefined : Number(fields.timestamp),
  });
}

function stepsOf(fields: Fields): Steps {
  const { request, parameters, baseString, key, signature } = signFields(fields);
  const text = (bytes: string): string => printable(utf8Text(bytes));
  return {
    parameters: parameters.map(({ name, value, source }) => ({
      name: text(name),
      value: text(value),
      source,
    })),
    baseString,
    key: key ?? 'The private RSA key',
    signature,
    carrier: carrierOf(request, fields.transport),
    curl: curlCommand(request),
  };
}

function requestOf({ method, url, parameters, headers, body }: Fields): UnsignedRequest {
  if (!URL_START.test(url.trim())) invalid('the URL does not start with http:// or https://.');
  const pairs = linesOf(parameters).map(encodePair).join('&');
  const lines = linesOf(headers).map((line) => parseHeaderLine(line.trim()));
  const given = toHeaders(lines.map((line) => line ?? invalid('a header is not "Name: value".')));
  const [address = ''] = url.trim().split('#');
  if (pairs !== '' && body === '' && /^(?:POST|PUT|PATCH)$/.test(method))
    return { method, url: address, headers: { 'content-type': FORM_TYPE, ...given }, body: pairs };

  const full = pairs === '' ? address : `${address}${address.includes('?') ? '&' : '?'}${pairs}`;
  if (body === '') return { method, url: full, headers: given };
  return { method, url: full, headers: { 'content-type': 'application/json', ...given }, body };
}

function encodePair(line: string): string {
  const [name = '', ...value] = line.split('=');
  return `${percentEncode(name)}=${percentEncode(value.join('='))}`;
}

function carrierOf({ url, headers, body }: SignedRequest, transport: string): Steps['carrier'] {
  if (transport === 'query') return { title: 'URL', text: url };
  if (transport === 'form') return { title: 'Form', text: String(body) };
  return { title: 'Header', text: `Authorization: ${headers.authorization ?? ''}` };
}

function linesOf(text: string): string[] {
  return text.split(/\r?\n/).filter((line) => line.trim() !== '');
}

async function findingOf(fields: Fields): Promise<Finding> {
  const { serverConsumerSecret: consumerSecret, serverTokenSecret: tokenSecret, publicKey } = fields;
  const number = (text: string): number | undefined => (text === '' ? undefined : Number(text));
  const scheme = (['http', 'https'] as const).find((each) => each === fields.scheme);
  const seen = { scheme, receivedAt: Date.parse(`${fields.receivedAt}Z`) || undefined };
  const { pasted, token } = await readInput(fields.pasted, number(fields.entry));
  if (token === undefined) {
    const { clientBaseString, windowSeconds } = fields;
    const options = { ...seen, clientBaseString, windowSeconds: number(windowSeconds) };
    return withTone(explainPasted(pasted, { consumerSecret, tokenSecret, publicKey }, options));
  }

  const options = { ...tokenOptionsOf(fields), fetch: cachingFetch(fields.pasted) };
  const { header, claims, ...rest } = await explainPastedToken(token, pasted, options, seen, unjudged);
  const rows = { header: rowsOf(header), claims: rowsOf(claims) };
  const finding = withTone({ ...rest, baseString: '', token: rows });
  return rest.valid || rest.causes.length > 0 ? finding : { ...finding, tone: 'note' };
}

/** A valid signature is not enough for green: every note, except one on how the input was read, can mean a refusal. */
function withTone(found: Omit<Finding, 'tone'> & { valid: boolean }): Finding {
  const doubts = found.notes.filter(({ code }) => code !== 'input').map(({ code }) => code);
  if (!found.valid || doubts.length === 0) return { ...found, tone: found.valid ? 'good' : 'bad' };
  if (doubts.includes('milliseconds')) return { ...found, tone: 'note' };
  const isRefused = doubts.includes('timestamp-milliseconds');
  const summary = `The signature is valid, but a server ${isRefused ? 'will' : 'may'} refuse the request.`;
  return { ...found, summary, tone: isRefused ? 'bad' : 'note' };
}

function tokenOptionsOf(fields: Fields): TokenOptions {
  const { issuer, audience, clientIds, tolerate, keys, jwksUri, secret } = fields;
  const wordsOf = (text: string): string[] => text.match(/\S+/g) ?? [];
  return {
    issuer: wordsOf(issuer),
    audience: wordsOf(audience),
    clientIds: wordsOf(clientIds),
    // `jwt()` lists the valid codes if one is wrong.
    tolerate: (tolerate.match(/[\w-]+/g) ?? []) as JwtAllowance[],
    jwksUri: jwksUri.trim() || undefined,
    secret: secret || undefined,
    [keys.includes('"keys"') ? 'jwks' : 'publicKey']: keys.trim() || undefined,
  };
}

function unjudged(_token: unknown, causes: TokenCause[]): TokenExplanation {
  const next = 'Enter your app\'s issuer and audience, or no-issuer in "Tolerate", to check the signature.';
  const summary = causes.length > 0 ? `The token is refused. ${next}` : next;
  return { valid: false, causes, summary, notes: [] };
}

function rowsOf(members: TokenExplanation['claims'] = {}): Row[] {
  return claimRows(members).map(({ name, value }) => ({ name: printable(name), value: printable(value) }));
}
