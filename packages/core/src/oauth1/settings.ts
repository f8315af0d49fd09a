import type { OAuth1Options, Transport } from '../options';
import {
  checkFunction,
  checkKeys,
  checkOptionalFunction,
  invalid,
  readBoolean,
  readChoice,
  readChoices,
  readSeconds,
} from '../setup/checks';
import { SIGNATURE_METHODS, type Method } from './methods';

export interface OAuth1Settings {
  findConsumer: OAuth1Options['findConsumer'];
  findToken: OAuth1Options['findToken'];
  twoLegged: boolean;
  methods: readonly Method[];
  transports: readonly Transport[];
  windowSeconds: number;
  requireBodyHash: boolean;
}

export const TRANSPORTS: readonly Transport[] = ['header', 'query', 'form'];

const OPTIONS: readonly (keyof OAuth1Options)[] = [
  'findConsumer',
  'findToken',
  'twoLegged',
  'signatureMethods',
  'transports',
  'windowSeconds',
  'bodyHash',
];

export function readOAuth1Settings(options: OAuth1Options): OAuth1Settings {
  checkKeys('oauth1', options, OPTIONS);
  const { findConsumer, findToken, signatureMethods, transports = TRANSPORTS } = options;
  checkFunction('oauth1.findConsumer', findConsumer, '(key) => db.consumers.find(key)');
  checkOptionalFunction('oauth1.findToken', findToken, '(token) => db.tokens.find(token)');
  const twoLegged = readBoolean('oauth1.twoLegged', options.twoLegged, !findToken);
  if (!twoLegged && !findToken)
    invalid('with oauth1.twoLegged off, nothing could pass. Give oauth1.findToken.');

  return {
    findConsumer,
    findToken,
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
