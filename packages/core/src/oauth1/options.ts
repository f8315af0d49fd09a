import {
  checkFunction,
  checkKeys,
  checkOptionalFunction,
  invalid,
  parseBoolean,
  parseChoice,
  parseChoices,
  parseSeconds,
} from '../basics/checks';
import { parseTolerance } from '../features/tolerance/tolerate';
import { TRANSPORTS, type Transport } from '../http/parameters';
import type { Limits } from '../http/request';
import type { ResponseSettings } from '../http/response';
import { credentialFinder, type OAuth1Lookups } from './credentials';
import { SIGNATURE_METHODS, type Method, type SignatureMethod } from './protocol';
import type { OAuth1Settings } from './scheme';

/** The lookups and settings for OAuth 1.0a. */
export interface OAuth1Options<User = unknown, Data = unknown, Native = unknown> extends OAuth1Lookups<
  User,
  Data,
  Native
> {
  /** Whether a request without a token passes. Default: `true` without `findToken`, and `false` with it. */
  twoLegged?: boolean | undefined;
  /** The signature methods to accept. Default: all except `PLAINTEXT`. */
  signatureMethods?: readonly SignatureMethod[] | undefined;
  /** Where a request may carry its signature. Default: the header, the query and the form. */
  transports?: readonly Transport[] | undefined;
  /** How many seconds a timestamp may differ from the server's clock, in either direction. Default: 300. */
  windowSeconds?: number | undefined;
  /** `'required'` demands `oauth_body_hash` for every body that is neither a form nor empty. Default: `'optional'`. */
  bodyHash?: 'optional' | 'required' | undefined;
}

const OPTIONS: readonly (keyof OAuth1Options)[] = [
  'findConsumer',
  'findToken',
  'twoLegged',
  'signatureMethods',
  'transports',
  'windowSeconds',
  'bodyHash',
];

export function parseOAuth1Settings(
  options: OAuth1Options,
  common: Pick<OAuth1Settings, 'replayStore' | 'publicRoots' | 'impliedScopes' | 'now'>,
  { keyBytes, hashedBodyBytes, parameters }: Required<Limits>,
  detail: ResponseSettings['detail'],
): OAuth1Settings {
  checkKeys('oauth1', options, OPTIONS);
  const { findConsumer, findToken, signatureMethods, transports = TRANSPORTS } = options;
  checkFunction('oauth1.findConsumer', findConsumer, '(key) => db.consumers.find(key)');
  checkOptionalFunction('oauth1.findToken', findToken, '(token) => db.tokens.find(token)');
  const twoLegged = parseBoolean('oauth1.twoLegged', options.twoLegged, !findToken);
  if (!twoLegged && !findToken)
    invalid('with oauth1.twoLegged off, nothing could pass. Set oauth1.findToken.');

  return {
    ...common,
    maxParameters: parameters,
    parseTolerance,
    explain: detail === 'debug' ? explainer({ twoLegged }) : undefined,
    keyBytes,
    hashedBodyBytes,
    findCredentials: credentialFinder({ findConsumer, findToken }),
    twoLegged,
    methods: parseMethods(signatureMethods),
    transports: parseChoices('oauth1.transports', transports, TRANSPORTS),
    windowSeconds: parseSeconds('oauth1.windowSeconds', options.windowSeconds, 300, { least: 1 }),
    requireBodyHash:
      parseChoice('oauth1.bodyHash', options.bodyHash, ['optional', 'required'], 'optional') === 'required',
  };
}

function parseMethods(option: unknown): Method[] {
  if (option === undefined) return SIGNATURE_METHODS.filter(({ kind }) => kind !== 'plaintext');
  const names = parseChoices(
    'oauth1.signatureMethods',
    option,
    SIGNATURE_METHODS.map(({ name }) => name),
  );
  return SIGNATURE_METHODS.filter(({ name }) => names.includes(name));
}

/** The diagnosis is loaded with the first signature that fails, because few apps ever need it. */
function explainer(settings: { twoLegged: boolean }): OAuth1Settings['explain'] {
  return async (context, signed, keys) =>
    (await import('../features/diagnosis/debug')).debugDetails(context, signed, keys, settings);
}
