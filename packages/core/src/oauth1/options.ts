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
import type { ImpliedScopes } from '../basics/scopes';
import type { PublicRoots } from '../http/address';
import type { Limits } from '../http/limits';
import { TRANSPORTS, type Transport } from '../http/parameters';
import type { GuardedRequest } from '../http/request';
import type { Found } from '../lookups/records';
import type { ReplayStore, ReplayWindow } from '../replay/claim';
import type { BodyHashSettings } from './body-hash';
import { credentialFinder, type ConsumerRecord, type FindCredentials, type TokenRecord } from './credentials';
import { SIGNATURE_METHODS, type Method, type ProtocolSettings, type SignatureMethod } from './protocol';

export interface OAuth1Options<User = unknown, Data = unknown, Native = unknown> {
  findConsumer: (key: string, request: GuardedRequest<Native>) => Found<ConsumerRecord<User, Data>>;
  /** Left out, only two-legged requests pass. */
  findToken?:
    | ((token: string, consumerKey: string, request: GuardedRequest<Native>) => Found<TokenRecord<User>>)
    | undefined;
  /** Whether a request without a token passes. Default: only where `findToken` is left out. */
  twoLegged?: boolean | undefined;
  /** Default: all but PLAINTEXT. */
  signatureMethods?: readonly SignatureMethod[] | undefined;
  /** Where the signature may stand. Default: anywhere. */
  transports?: readonly Transport[] | undefined;
  /** How far a timestamp may be off, either way. Default: 300. */
  windowSeconds?: number | undefined;
  /** `'required'` asks for a hash of each body that is neither a form nor empty. Default: `'optional'`. */
  bodyHash?: 'optional' | 'required' | undefined;
}

/** What OAuth 1 takes from the verifier's settings. */
export interface OAuth1Context {
  replayStore: ReplayStore;
  publicRoots: PublicRoots | undefined;
  impliedScopes: ImpliedScopes;
  now: () => number;
}

export interface OAuth1Settings extends OAuth1Context, ProtocolSettings, BodyHashSettings, ReplayWindow {
  findCredentials: FindCredentials;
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
  context: OAuth1Context,
  { keyBytes, hashedBodyBytes }: Required<Limits>,
): OAuth1Settings {
  checkKeys('oauth1', options, OPTIONS);
  const { findConsumer, findToken, signatureMethods, transports = TRANSPORTS } = options;
  checkFunction('oauth1.findConsumer', findConsumer, '(key) => db.consumers.find(key)');
  checkOptionalFunction('oauth1.findToken', findToken, '(token) => db.tokens.find(token)');
  const twoLegged = parseBoolean('oauth1.twoLegged', options.twoLegged, !findToken);
  if (!twoLegged && !findToken)
    invalid('with oauth1.twoLegged off, nothing could pass. Give oauth1.findToken.');

  return {
    ...context,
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
