import { isObject } from '../../basics/checks';
import type { Address } from '../../http/address';
import { toBuffer } from '../../http/body';
import { parseQuery, type RawParameter } from '../../http/parameters';
import { utf8Bytes, wireBytes } from '../../http/percent';
import { headerText, type GuardedRequest } from '../../http/request';
import { isProtocol, listParameters, type Parameter } from '../parameter-list';

/** Everything that a client may have put into a base string, correctly or not. Strings hold one byte per character. */
export interface Evidence {
  /** The request as the guard sees it, for checking whether a mistake would be tolerated. */
  request: GuardedRequest;
  address: Address;
  method: string;
  /** Each root URL that the client may have used. */
  sites: readonly Site[];
  path: string;
  /** The parameters of the header, query and form, in that order, without `oauth_signature`. */
  parameters: readonly Parameter[];
  /** The query's parameters other than `oauth_` ones, still encoded. */
  rawQuery: readonly Parameter[];
  realm: string | undefined;
  /** The top-level fields of a JSON body. */
  jsonFields: readonly Parameter[];
}

/** The parts of a root URL. */
export interface Site {
  scheme: string;
  /** Includes the port, unless it is the default port. */
  host: string;
  prefix: string;
}

const ROOT = /^(\w+):\/\/([^/]*)(.*)$/s;
const REALM = /[ \t,]realm="([^"]*)"/i;

/** Collects the evidence. `request` must include its body if that is a form, or JSON that should be examined. */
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

/** Whether the request's Content-Type is a JSON type. */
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
    // The body is not valid JSON, so it has no fields that a client could have signed.
    return [];
  }
}
