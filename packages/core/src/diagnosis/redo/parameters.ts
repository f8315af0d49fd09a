import { percentDecodeBytes, utf8Bytes, utf8Text } from '../../request/percent';
import { isProtocol, type Parameter } from '../../oauth1/protocol/parameters';
import { withoutDuplicates } from '../../oauth1/tolerance/lists';
import { USUAL, type Made } from './codes';
import type { Evidence } from './evidence';
import { dropRepeats, renameLists } from './repeats';

/** The parameters (RFC 5849 section 3.4.1.3.1) that a signer with these mistakes collects, in its order. */
export function parametersUnder(made: Made, evidence: Evidence): readonly Parameter[] {
  let all = collectUnder(made, evidence);
  if (made['empty-dropped']) all = all.filter(({ value }) => value !== '');
  all = renameLists(made, all);
  if (made['duplicates-once'])
    all = withoutDuplicates(all, made['duplicates-once'] === USUAL ? () => true : isProtocol);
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
