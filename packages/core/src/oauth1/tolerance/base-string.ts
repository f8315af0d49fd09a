import { percentEncode } from '../../request/percent';
import type { Made } from './codes';
import { encoderUnder } from './encoding';
import type { Evidence, Site } from './evidence';
import { parametersUnder } from './parameters';
import { uriUnder } from './uri';

type Pair = readonly [name: string, value: string];

/** The base string (RFC 5849 section 3.4.1) of a signer with these mistakes. With none, it is the verifier's. */
export function baseStringUnder(made: Made, evidence: Evidence, site: Site): string {
  const encode = encoderUnder(made, 'base string');
  const method = percentEncode(made.method ?? evidence.method);
  return `${method}&${encode(uriUnder(made, evidence, site))}&${encode(normalizeUnder(made, evidence))}`;
}

function normalizeUnder(made: Made, evidence: Evidence): string {
  const encode = made['encoded-once'] ? (bytes: string) => bytes : encoderUnder(made, 'parameters');
  const pairs = parametersUnder(made, evidence).map(({ name, value }): Pair => [encode(name), encode(value)]);
  if (!made.unsorted && !made['sorted-as-pairs']) pairs.sort(byNameThenValue);
  const joined = pairs.map((pair) => `${pair[0]}=${pair[1]}`);
  if (made['sorted-as-pairs']) joined.sort();
  return joined.join('&');
}

function byNameThenValue(left: Pair, right: Pair): number {
  const part = left[0] === right[0] ? 1 : 0;
  return left[part] < right[part] ? -1 : Number(left[part] > right[part]);
}
