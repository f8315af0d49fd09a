import type { SignatureMethod } from '@oauth-warden/core';
import { invalid, isObject } from '@oauth-warden/core/internal/checks';
import { FORM_TYPE, percentEncode, utf8Text, type Transport } from '@oauth-warden/core/internal/wire';
import { explainPasted } from '../explain/explain';
import { parseHeaderLine, toHeaders, URL_START } from '../pasted/pasted';
import { curlCommand } from '../sign/curl';
import type { SignedRequest, UnsignedRequest } from '../sign/request';
import { signInSteps, type Signing } from '../sign/sign';
import type { TokenExplanation } from '../token/causes';
import type { TokenOptions } from '../token/explain-token';
import { claimRows, explainPastedToken, readInput } from '../token/pasted';
import { printable, problemOf } from '../wording';
import {
  FIELD_NAMES,
  type Answers,
  type Fields,
  type Finding,
  type Outcome,
  type Row,
  type Steps,
} from './messages';
import { send } from './send';

type Action = (fields: Fields) => Answers[keyof Answers] | Promise<Answers[keyof Answers]>;

export function actionsWith(defaults: Partial<Fields>): Map<string, Action> {
  return new Map<string, Action>([
    ['/defaults', () => defaults],
    ['/sign', stepsOf],
    ['/send', (fields) => send(signFields(fields).request)],
    ['/explain', findingOf],
  ]);
}

export async function perform(action: Action, json: string): Promise<Outcome<keyof Answers>> {
  try {
    return { answer: await action(parseFields(json)) };
  } catch (error) {
    const problem = problemOf(error, (words) => words.join(' '));
    if (problem === undefined) throw error;
    return { error: problem };
  }
}

function parseFields(json: string): Fields {
  let parsed: unknown;
  try {
    parsed = JSON.parse(json);
  } catch {
    // Reported below. The parser's own message would repeat the text.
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
    // `sign` checks these two.
    signatureMethod: given('signatureMethod') as SignatureMethod | undefined,
    transport: given('transport') as Transport | undefined,
    realm: given('realm'),
    nonce: given('nonce'),
    timestamp: fields.timestamp === '' ? undefined : Number(fields.timestamp),
  });
}

function stepsOf(fields: Fields): Steps {
  const { request, parameters, baseString, key, signature } = signFields(fields);
  const shown = (bytes: string): string => printable(utf8Text(bytes));
  return {
    parameters: parameters.map(({ name, value, source }) => ({
      name: shown(name),
      value: shown(value),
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
  const pairs = linesOf(parameters)
    .map((line) => {
      const [name = '', ...value] = line.split('=');
      return `${percentEncode(name)}=${percentEncode(value.join('='))}`;
    })
    .join('&');
  const given = toHeaders(
    linesOf(headers).map((line) => parseHeaderLine(line.trim()) ?? invalid('a header is not "Name: value".')),
  );
  const [address = ''] = url.trim().split('#');
  if (pairs !== '' && body === '' && /^(?:POST|PUT|PATCH)$/.test(method))
    return { method, url: address, headers: { 'content-type': FORM_TYPE, ...given }, body: pairs };

  const full = pairs === '' ? address : `${address}${address.includes('?') ? '&' : '?'}${pairs}`;
  if (body === '') return { method, url: full, headers: given };
  return { method, url: full, headers: { 'content-type': 'application/json', ...given }, body };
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
  const { consumerSecret, tokenSecret, publicKey, clientBaseString } = fields;
  const scheme = fields.scheme === 'http' || fields.scheme === 'https' ? fields.scheme : undefined;
  const { pasted, token } = await readInput(fields.pasted);
  if (token === undefined)
    return explainPasted(pasted, { consumerSecret, tokenSecret, publicKey }, { clientBaseString, scheme });

  const options = tokenOptionsOf(fields);
  const { header, claims, ...rest } = await explainPastedToken(token, pasted, options, { scheme }, unjudged);
  return { ...rest, baseString: '', token: { header: rowsOf(header), claims: rowsOf(claims) } };
}

function tokenOptionsOf({ issuer, audience, keys }: Fields): TokenOptions {
  const wordsOf = (text: string): string[] => text.split(/\s+/).filter((word) => word !== '');
  const options = { issuer: wordsOf(issuer), audience: wordsOf(audience), clientIds: [] };
  if (keys.trim() === '') return options;
  return keys.includes('"keys"') ? { ...options, jwks: keys } : { ...options, publicKey: keys };
}

function unjudged(): TokenExplanation {
  const summary = "Enter your app's issuer and audience to have the token judged.";
  return { valid: false, causes: [], summary, notes: [] };
}

function rowsOf(members: TokenExplanation['claims'] = {}): Row[] {
  return claimRows(members).map(({ name, value }) => ({ name: printable(name), value: printable(value) }));
}
