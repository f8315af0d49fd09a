import { percentDecodeBytes, percentEncode, utf8Bytes, utf8Text } from '../../http/percent';
import type { Method } from '../../oauth1/protocol';
import type { SentSignature, Keys } from '../../oauth1/signature';
import { isProtocol, type Parameter } from '../parameter-list';
import { encoderWith, fitsKeys, type Makes, type TolerableMistake } from '../tolerance/habits';
import { join } from '../tolerance/joining';
import * as misread from '../tolerance/misreadings';
import type { Evidence, Site } from './evidence';

export type MistakeCode =
  | TolerableMistake
  | 'scheme'
  | 'host'
  | 'path-prefix'
  | 'port-dropped'
  | 'path-rewritten'
  | 'path-decoded'
  | 'method'
  | 'query-unsigned'
  | 'query-in-uri'
  | 'form-unsigned'
  | 'json-signed'
  | 'realm-signed'
  | 'empty-dropped'
  | 'repeats-dropped'
  | 'space-as-plus'
  | 'newlines'
  | 'unsorted'
  | 'token-secret-missing'
  | 'secret-whitespace'
  | 'hash'
  | 'hex-digest'
  | 'signature-encoded-twice';

/** The way of a mistake that has only one. */
export const USUAL = 'usual';

/** The mistakes that a signer made, each with the way in which it made it. With none, it follows RFC 5849. */
export type Made = Readonly<Partial<Record<MistakeCode, string>>>;

/** The base string (RFC 5849 section 3.4.1) of a signer with these mistakes. With none, it is the verifier's. */
export function baseStringUnder(made: Made, evidence: Evidence, site: Site): string {
  const encode = encoderWith(makesAt(made, 'base string'));
  const method = percentEncode(made.method ?? evidence.method);
  return `${method}&${encode(uriUnder(made, evidence, site))}&${encode(normalizeUnder(made, evidence))}`;
}

function normalizeUnder(made: Made, evidence: Evidence): string {
  const encode = made['encoded-once'] ? (bytes: string) => bytes : encoderWith(makesAt(made, 'parameters'));
  const parameters = parametersUnder(made, evidence);
  if (!made.unsorted) return join(parameters, encode, made['sorted-as-pairs'] !== undefined);
  return parameters.map(({ name, value }) => `${encode(name)}=${encode(value)}`).join('&');
}

const PORT = /:(\d+)$/;

/** The base string URI (RFC 5849 section 3.4.1.2) of a signer with these mistakes. */
function uriUnder(made: Made, evidence: Evidence, site: Site): string {
  const scheme = made.scheme ?? site.scheme;
  const prefix = made['path-prefix'] ?? site.prefix;
  const query = made['query-in-uri'] ? evidence.rawQuery.map(({ name, value }) => `${name}=${value}`) : [];
  const uri = `${scheme}://${hostUnder(made, scheme, made.host ?? site.host)}${pathUnder(made, prefix + (made['path-rewritten'] ?? evidence.path))}`;
  return query.length > 0 ? `${uri}?${query.join('&')}` : uri;
}

function hostUnder(made: Made, scheme: string, host: string): string {
  const name = host.replace(PORT, '');
  const defaultPort = scheme === 'https' ? '443' : '80';
  const port = (made['port-dropped'] ? undefined : PORT.exec(host)?.[1]) ?? defaultPort;
  return port !== defaultPort || made['default-port-signed'] ? `${name}:${port}` : name;
}

function pathUnder(made: Made, sent: string): string {
  const path = made['path-decoded'] ? percentDecodeBytes(sent, false) : sent;
  if (!made['trailing-slash']) return path;
  return path.endsWith('/') ? path.slice(0, -1) : `${path}/`;
}

/** Where a signer percent-encodes: each name and value, the three parts of the base string, and the secrets. */
type Stage = 'parameters' | 'base string' | 'key';

// A faulty encoder is usually the only one that a client has. Other ways name the stages that use it.
export const ENCODER_WAYS = [USUAL, 'parameters', 'base string', 'parameters and base string'];

const OF_THE_ENCODER: readonly MistakeCode[] = [
  'sub-delims-unencoded',
  'tilde-encoded',
  'space-as-plus',
  'lowercase-hex',
];

export function mayEncodeKey(code: MistakeCode, way: string): boolean {
  return way === USUAL && OF_THE_ENCODER.includes(code);
}

function makesAt(made: Made, stage: Stage): Makes {
  return (code) => made[code] === USUAL || made[code]?.includes(stage) === true;
}

const HEX = /^(?:[\da-f]{2})+$/i;

/** Whether a signer with these mistakes gets the claimed signature. The comparing is left to the verifier's own code. */
export function fitsUnder(made: Made, baseString: string, claim: SentSignature, keys: Keys): boolean {
  const bases = [{ head: '', parameters: Buffer.from(baseString, 'latin1') }];
  const whitespace = made['secret-whitespace'] ?? '';
  const secrets = keys.secrets.map((each) => (whitespace === 'trimmed' ? each.trimEnd() : each + whitespace));
  const tokenSecret = made['token-secret-missing'] ? '' : keys.tokenSecret;
  return fitsKeys(makesAt(made, 'key'), bases, claimUnder(made, claim), { ...keys, secrets, tokenSecret });
}

/** The claim as the signer would have made it, had it named its hash and written its signature rightly. */
function claimUnder(made: Made, claim: SentSignature): SentSignature {
  let { signature } = claim;
  if (made['signature-encoded-twice']) signature = percentDecodeBytes(signature, false);
  if (made['hex-digest']) signature = unhex(signature) ?? '';
  const hash = made.hash as Method['hash'] | undefined;
  return { method: hash ? { ...claim.method, hash } : claim.method, signature };
}

/** The plain base64 of a digest that was sent as hex, or as the base64 of hex. */
export function unhex(digest: string): string | undefined {
  const hex = [digest, Buffer.from(digest, 'base64').toString('latin1')].find((each) => HEX.test(each));
  return hex && Buffer.from(hex, 'hex').toString('base64');
}

/** The parameters (RFC 5849 section 3.4.1.3.1) that a signer with these mistakes collects, in its order. */
function parametersUnder(made: Made, evidence: Evidence): readonly Parameter[] {
  let all = collectUnder(made, evidence);
  if (made['empty-dropped']) all = all.filter(({ value }) => value !== '');
  all = misreadNames(made, all);
  if (made['duplicates-once'])
    all = misread.withoutDuplicates(all, made['duplicates-once'] === USUAL ? () => true : isProtocol);
  if (made['repeats-dropped']) all = dropRepeats(all, made['repeats-dropped']);
  if (made.newlines) all = rewrite(all, (bytes) => bytes.replaceAll('\r\n', '\n'));
  if (made.latin1) all = rewrite(all, made.latin1 === USUAL ? toLatin1 : utf8Bytes);
  if (made.unsorted === 'protocol last')
    all = [...all.filter((each) => !isProtocol(each)), ...all.filter(isProtocol)];
  return all;
}

function collectUnder(made: Made, evidence: Evidence): readonly Parameter[] {
  const { parameters, realm = '', jsonFields } = evidence;
  const from = (source: string): Parameter[] => parameters.filter((each) => each.source === source);
  const query = queryUnder(made, evidence);
  const realmValue = made['realm-signed'] === USUAL ? realm : percentDecodeBytes(realm, false);
  return [
    ...(made['realm-signed'] ? [{ name: 'realm', value: realmValue, source: 'header' } as const] : []),
    ...from('header'),
    ...(query ? [...query, ...from('query').filter(isProtocol)] : from('query')),
    ...(made['form-unsigned'] ? from('form').filter(isProtocol) : from('form')),
    ...(made['json-signed'] ? jsonFields : []),
  ];
}

/** The query's own parameters, where a mistake changes them. */
function queryUnder(made: Made, { rawQuery }: Evidence): Parameter[] | undefined {
  if (made['query-unsigned'] || made['query-in-uri'] === USUAL) return [];
  const undecoded = made['encoded-twice'];
  if (!undecoded && !made['plus-kept']) return undefined;
  const read = (raw: string, part: string): string =>
    undecoded === USUAL || undecoded === part ? raw : percentDecodeBytes(raw, !made['plus-kept']);
  return rawQuery.map(({ name, value, source }) => ({
    name: read(name, 'names'),
    value: read(value, 'values'),
    source,
  }));
}

function rewrite(parameters: readonly Parameter[], change: (bytes: string) => string): Parameter[] {
  return parameters.map((each) => ({ ...each, name: change(each.name), value: change(each.value) }));
}

/** Encoders write a question mark for what ISO 8859-1 lacks. */
function toLatin1(bytes: string): string {
  return utf8Text(bytes).replace(/[\u{100}-\u{10ffff}]/gu, '?');
}

// What signers that keep parameters in a map do to a name that comes more than once.

function dropRepeats(parameters: readonly Parameter[], kept: string): Parameter[] {
  const ordered = kept === 'first' ? parameters : parameters.toReversed();
  const seen = new Set<string>();
  const firsts = ordered.filter(({ name }) => !seen.has(name) && seen.add(name));
  return kept === 'first' ? firsts : firsts.reverse();
}

/** By the guard's own steps, which look at names alone. */
function misreadNames(made: Made, parameters: readonly Parameter[]): readonly Parameter[] {
  const { 'brackets-dropped': brackets, 'repeats-indexed': indexed, 'empty-unsent': unsent } = made;
  if (!brackets && !indexed && !unsent) return parameters;
  let all: readonly misread.Taken[] = parameters.map((each) => ({ rawName: '', rawValue: '', ...each }));
  if (brackets) all = misread.dropBrackets(all, brackets !== USUAL) ?? all;
  if (indexed) all = (indexed === USUAL ? misread.indexLists : misread.indexQueryRepeats)(all) ?? all;
  return unsent ? (misread.addEmpty(unsent)(all) ?? all) : all;
}
