import { percentDecodeBytes, percentEncode, utf8Bytes, utf8Text } from '../../http/percent';
import type { Method } from '../../oauth1/protocol';
import type { SentSignature, Keys } from '../../oauth1/signature';
import { isProtocol, type Parameter } from '../parameter-list';
import { encoderWith, fitsKeys, type Makes, type TolerableMistake } from '../tolerance/habits';
import { join } from '../tolerance/joining';
import * as misread from '../tolerance/misreadings';
import type { Evidence, Site } from './evidence';

/** The code of a signing mistake that can be diagnosed. */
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

/** The name of a mistake's default variant. */
export const USUAL = 'usual';

/** Maps each mistake that a signer made to its variant. An empty object describes a correct signer. */
export type Made = Readonly<Partial<Record<MistakeCode, string>>>;

/** Returns the base string (RFC 5849 section 3.4.1) of a signer with these mistakes. */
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

// A client usually has one encoder for every stage. The other variants name the stages that use the faulty one.
export const ENCODER_WAYS = [USUAL, 'parameters', 'base string', 'parameters and base string'];

const OF_THE_ENCODER: readonly MistakeCode[] = [
  'sub-delims-unencoded',
  'tilde-encoded',
  'space-as-plus',
  'lowercase-hex',
];

/** Whether this variant of a mistake also affects how the secrets are encoded in the key. */
export function mayEncodeKey(code: MistakeCode, way: string): boolean {
  return way === USUAL && OF_THE_ENCODER.includes(code);
}

function makesAt(made: Made, stage: Stage): Makes {
  return (code) => made[code] === USUAL || made[code]?.includes(stage) === true;
}

const HEX = /^(?:[\da-f]{2})+$/i;

/** Whether a signer with these mistakes produces the sent signature. The verifier's own code compares them. */
export function fitsUnder(made: Made, baseString: string, claim: SentSignature, keys: Keys): boolean {
  const bases = [{ head: '', parameters: Buffer.from(baseString, 'latin1') }];
  const whitespace = made['secret-whitespace'] ?? '';
  const secrets = keys.secrets.map((each) => (whitespace === 'trimmed' ? each.trimEnd() : each + whitespace));
  const tokenSecret = made['token-secret-missing'] ? '' : keys.tokenSecret;
  return fitsKeys(makesAt(made, 'key'), bases, claimUnder(made, claim), { ...keys, secrets, tokenSecret });
}

/** Undoes mistakes in the choice of hash and in the signature's encoding. */
function claimUnder(made: Made, claim: SentSignature): SentSignature {
  let { signature } = claim;
  if (made['signature-encoded-twice']) signature = percentDecodeBytes(signature, false);
  if (made['hex-digest']) signature = unhex(signature) ?? '';
  const hash = made.hash as Method['hash'] | undefined;
  return { method: hash ? { ...claim.method, hash } : claim.method, signature };
}

/** Converts a digest in hex, or in the base64 of hex, to plain base64. Returns `undefined` for anything else. */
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

/** Returns the query's non-protocol parameters as the signer read them, or `undefined` if it read them correctly. */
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

// A signer that keeps parameters in a map signs only the first or the last value of a repeated name.

function dropRepeats(parameters: readonly Parameter[], kept: string): Parameter[] {
  const ordered = kept === 'first' ? parameters : parameters.toReversed();
  const seen = new Set<string>();
  const firsts = ordered.filter(({ name }) => !seen.has(name) && seen.add(name));
  return kept === 'first' ? firsts : firsts.reverse();
}

/** Applies the mistakes that depend only on names, using the same code as `tolerate`. */
function misreadNames(made: Made, parameters: readonly Parameter[]): readonly Parameter[] {
  const { 'brackets-dropped': brackets, 'repeats-indexed': indexed, 'empty-unsent': unsent } = made;
  if (!brackets && !indexed && !unsent) return parameters;
  let all: readonly misread.Taken[] = parameters.map((each) => ({ rawName: '', rawValue: '', ...each }));
  if (brackets) all = misread.dropBrackets(all, brackets !== USUAL) ?? all;
  if (indexed) all = (indexed === USUAL ? misread.indexLists : misread.indexQueryRepeats)(all) ?? all;
  return unsent ? (misread.addEmpty(unsent)(all) ?? all) : all;
}
