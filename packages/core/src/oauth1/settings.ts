import {
  checkFunction,
  checkKeys,
  checkOptionalFunction,
  invalid,
  readBoolean,
  readChoice,
  readChoices,
  readSeconds,
} from '../basics/checks';
import type { ImpliedScopes } from '../basics/scopes';
import type { ReplayWindow } from '../replay/claim';
import type { ReplayStore } from '../replay/store';
import type { PublicRoots } from '../request/address';
import type { Limits } from '../request/limits';
import { TRANSPORTS } from '../request/transport';
import type { BodyHashSettings } from './body';
import { credentialFinder, type FindCredentials } from './credentials';
import type { OAuth1Options } from './options';
import { SIGNATURE_METHODS, type Method } from './protocol/methods';
import type { ProtocolSettings } from './protocol/protocol';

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

export function readOAuth1Settings(
  options: OAuth1Options,
  context: OAuth1Context,
  { keyBytes, hashedBodyBytes }: Required<Limits>,
): OAuth1Settings {
  checkKeys('oauth1', options, OPTIONS);
  const { findConsumer, findToken, signatureMethods, transports = TRANSPORTS } = options;
  checkFunction('oauth1.findConsumer', findConsumer, '(key) => db.consumers.find(key)');
  checkOptionalFunction('oauth1.findToken', findToken, '(token) => db.tokens.find(token)');
  const twoLegged = readBoolean('oauth1.twoLegged', options.twoLegged, !findToken);
  if (!twoLegged && !findToken)
    invalid('with oauth1.twoLegged off, nothing could pass. Give oauth1.findToken.');

  return {
    ...context,
    keyBytes,
    hashedBodyBytes,
    findCredentials: credentialFinder({ findConsumer, findToken }),
    twoLegged,
    methods: readMethods(signatureMethods),
    transports: readChoices('oauth1.transports', transports, TRANSPORTS),
    windowSeconds: readSeconds('oauth1.windowSeconds', options.windowSeconds, 300, { least: 1 }),
    requireBodyHash:
      readChoice('oauth1.bodyHash', options.bodyHash, ['optional', 'required'], 'optional') === 'required',
  };
}

function readMethods(option: unknown): Method[] {
  if (option === undefined) return SIGNATURE_METHODS.filter(({ kind }) => kind !== 'plaintext');
  const names = readChoices(
    'oauth1.signatureMethods',
    option,
    SIGNATURE_METHODS.map(({ name }) => name),
  );
  return SIGNATURE_METHODS.filter(({ name }) => names.includes(name));
}
