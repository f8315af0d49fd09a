import { join } from '../../oauth1/tolerance/joining';
import { percentEncode } from '../../request/percent';
import type { Made } from './codes';
import { encoderUnder } from './encoding';
import type { Evidence, Site } from './evidence';
import { parametersUnder } from './parameters';
import { uriUnder } from './uri';

/** The base string (RFC 5849 section 3.4.1) of a signer with these mistakes. With none, it is the verifier's. */
export function baseStringUnder(made: Made, evidence: Evidence, site: Site): string {
  const encode = encoderUnder(made, 'base string');
  const method = percentEncode(made.method ?? evidence.method);
  return `${method}&${encode(uriUnder(made, evidence, site))}&${encode(normalizeUnder(made, evidence))}`;
}

function normalizeUnder(made: Made, evidence: Evidence): string {
  const encode = made['encoded-once'] ? (bytes: string) => bytes : encoderUnder(made, 'parameters');
  const parameters = parametersUnder(made, evidence);
  if (!made.unsorted) return join(parameters, encode, made['sorted-as-pairs'] !== undefined);
  return parameters.map(({ name, value }) => `${encode(name)}=${encode(value)}`).join('&');
}
