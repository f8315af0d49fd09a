import { isObject } from '../../basics/checks';
import type { Address } from '../../http/address';
import { toBuffer } from '../../http/body';
import { parseQuery, type RawParameter } from '../../http/parameters';
import { utf8Bytes, wireBytes } from '../../http/percent';
import { headerText, type GuardedRequest } from '../../http/request';
import { isProtocol, listParameters, type Parameter } from '../parameter-list';

/** All that a signer may have put into a base string, rightly or not. Texts are byte strings. */
export interface Evidence {
  /** As the guard would have them, to ask it what it would tolerate. */
  request: GuardedRequest;
  address: Address;
  method: string;
  /** Each address that the client may have been given. */
  sites: readonly Site[];
  path: string;
  /** In the order of header, query and form, less the signature. */
  parameters: readonly Parameter[];
  /** The query's own parameters, undecoded. */
  rawQuery: readonly Parameter[];
  realm: string | undefined;
  /** The top-level fields of a JSON body. */
  jsonFields: readonly Parameter[];
}

/** A root in its parts. */
export interface Site {
  scheme: string;
  /** With its port, unless that is the default. */
  host: string;
  prefix: string;
}

const ROOT = /^(\w+):\/\/([^/]*)(.*)$/s;
const REALM = /[ \t,]realm="([^"]*)"/i;

/** `request` must hold its body, if that is a form or should be looked at. */
export function gatherEvidence(request: GuardedRequest, address: Address): Evidence {
  const { roots, path } = address;
  return {
    request,
    address,
    method: request.method.toUpperCase(),
    sites: roots.map(({ url }) => {
      const [, scheme = '', host = '', prefix = ''] = ROOT.exec(url) ?? [];
      return { scheme, host, prefix };
    }),
    path,
    parameters: listParameters(request).filter(({ name }) => name !== 'oauth_signature'),
    rawQuery: rawQueryOf(request.target),
    realm: REALM.exec(wireBytes(headerText(request.headers.authorization) ?? ''))?.[1],
    jsonFields: request.body != null && isJson(request) ? jsonFieldsOf(toBuffer(request.body)) : [],
  };
}

export function isJson({ headers }: GuardedRequest): boolean {
  return /json/i.test(headerText(headers['content-type']) ?? '');
}

function rawQueryOf(target: string): Parameter[] {
  const query: RawParameter[] = [];
  parseQuery(target, query, Infinity);
  return query
    .map(({ rawName, rawValue, source }) => ({ name: rawName, value: rawValue, source }))
    .filter((each) => !isProtocol(each));
}

function jsonFieldsOf(body: Buffer): Parameter[] {
  try {
    const parsed: unknown = JSON.parse(body.toString());
    return Object.entries(isObject(parsed) ? parsed : {}).map(([name, value]) => ({
      name: utf8Bytes(name),
      value: utf8Bytes(typeof value === 'string' ? value : JSON.stringify(value)),
      source: 'form',
    }));
  } catch {
    // Not JSON after all, so it has no fields that a client could have signed.
    return [];
  }
}
