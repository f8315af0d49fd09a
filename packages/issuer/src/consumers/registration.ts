import type { TolerableMistake } from '@oauth-warden/core';
import {
  checkKeys,
  invalid,
  isObject,
  parseBoolean,
  parseChoice,
  parseChoices,
  parseText,
} from '@oauth-warden/core/internal/checks';
import {
  parsePublicKey,
  parseScopeList,
  parseTolerated,
  type GivenKey,
} from '@oauth-warden/core/internal/issuer';
import { parseName, parseUserId } from '../basics/input';
import { OAUTH1_FLOWS, OAUTH2_FLOWS, speaksOAuth1, type Consumer, type Flow } from '../store/consumer';
import { randomId } from '../store/secrets';
import type { ConsumerSettings } from './settings';
import { parseCallbacks, parseHosts } from './urls';

/** A new consumer, for `registerConsumer`. */
export interface Registration {
  /** The id of the user who manages the consumer. */
  owner: string;
  /** The name that users see on the consent page. */
  name: string;
  /** The scopes that the consumer may be granted. Default: none. */
  scopes?: readonly string[] | undefined;
  /** The API hosts where the consumer works, such as `api.example.com` (any port) or `localhost:8080`. Default: all. */
  hosts?: readonly string[] | undefined;
  /** The OAuth 1 callbacks or OAuth 2 redirect URIs. Default: none. */
  callbacks?: readonly string[] | undefined;
  /** Default: `three_legged`, or `authorization_code` and `refresh_token`. Needed where both protocols are set up. */
  flows?: readonly Flow[] | undefined;
  /** A public consumer gets no secret. Default: `'confidential'`. */
  type?: Consumer['type'] | undefined;
  /** Whether the consumer may introspect the tokens of other consumers. Default: false. */
  mayIntrospect?: boolean | undefined;
  /** The app's own data about the consumer. Default: none. */
  attributes?: Readonly<Consumer['attributes']> | undefined;
  /** For OAuth 1's RSA signatures: a key or a certificate, in any form that the guard takes. */
  publicKey?: GivenKey | undefined;
  /** For an OAuth 1 client that cannot be fixed: the signing mistakes to accept from it. Default: none. */
  tolerate?: readonly TolerableMistake[] | undefined;
  /** Set `key` and `secret` to import existing credentials. Default: random. */
  key?: string | undefined;
  /** The existing secret of an imported consumer. Default: random. */
  secret?: string | undefined;
}

type Removable = 'hosts' | 'publicKey' | 'tolerate';

/** An omitted property is not changed. `null` removes `hosts`, `publicKey` or `tolerate`. */
export type ConsumerChanges = {
  [Name in Exclude<keyof Registration, 'owner' | 'type' | 'key' | 'secret' | Removable>]?:
    Registration[Name] | undefined;
} & {
  [Name in Removable]?: Registration[Name] | null | undefined;
};

/** A consumer and its secret, which is returned only this once. A public consumer has no secret. */
export interface ConsumerCredentials<Secret = string> {
  consumer: Consumer;
  secret: Secret;
}

const CHANGEABLE = [
  'name',
  'scopes',
  'hosts',
  'callbacks',
  'flows',
  'mayIntrospect',
  'attributes',
  'publicKey',
  'tolerate',
] as const;
const REMOVABLE: readonly string[] = ['hosts', 'publicKey', 'tolerate'] satisfies Removable[];
const MEMBERS: readonly (keyof Registration)[] = ['owner', ...CHANGEABLE, 'type', 'key', 'secret'];

export function parseRegistration(
  registration: Registration,
  settings: ConsumerSettings,
  createdAt: number,
): Consumer {
  checkKeys('a registration', registration, MEMBERS);
  const { key = randomId(), scopes = [], callbacks = [], attributes = {} } = registration;
  const { hosts, publicKey, tolerate } = registration;
  const consumer: Consumer = {
    key: parseKey(key),
    owner: parseUserId('owner', registration.owner),
    name: parseName(registration.name),
    scopes: parseScopes(scopes, settings),
    ...(hosts !== undefined && { hosts: parseHosts(hosts) }),
    callbacks: parseCallbacks(callbacks, settings.allowHttp),
    flows: parseFlows(registration.flows, settings),
    type: parseChoice('type', registration.type, ['confidential', 'public'], 'confidential'),
    mayIntrospect: parseBoolean('mayIntrospect', registration.mayIntrospect, false),
    ...(publicKey !== undefined && { publicKey: parsePem(publicKey) }),
    ...(tolerate !== undefined && { tolerate: readMistakes(tolerate) }),
    attributes: parseAttributes(attributes),
    createdAt,
  };
  checkFlowsFit(consumer);
  checkSigningFits(consumer, registration);
  if (consumer.type === 'public' && registration.secret !== undefined)
    invalid('a public consumer has no secret. Leave it out.');
  return consumer;
}

/** Validates only the changed properties, so that a consumer stays editable after the issuer's options are narrowed. */
export function withChanges(
  consumer: Consumer,
  changes: ConsumerChanges,
  settings: ConsumerSettings,
): Consumer {
  checkKeys('updateConsumer', changes, CHANGEABLE);
  const readers: { [Name in (typeof CHANGEABLE)[number]]: (value: unknown) => Consumer[Name] } = {
    name: parseName,
    scopes: (value) => parseScopes(value, settings),
    hosts: parseHosts,
    callbacks: (value) => parseCallbacks(value, settings.allowHttp),
    flows: (value) => parseFlows(value, settings),
    mayIntrospect: (value) => parseBoolean('mayIntrospect', value, false),
    attributes: parseAttributes,
    publicKey: parsePem,
    tolerate: readMistakes,
  };
  const next = { ...consumer };
  for (const name of CHANGEABLE) {
    const value = changes[name];
    if (value === null && REMOVABLE.includes(name)) Reflect.deleteProperty(next, name);
    else if (value !== undefined) Object.assign(next, { [name]: readers[name](value) });
  }
  checkFlowsFit(next);
  checkSigningFits(next, changes);
  return next;
}

/** Only the public half is stored, even if a private key was passed. */
function parsePem(value: unknown): string {
  return parsePublicKey(value, 'publicKey').export({ type: 'spki', format: 'pem' }).toString();
}

const readMistakes = (value: unknown): TolerableMistake[] => [...new Set(parseTolerated('tolerate', value))];

function checkSigningFits(consumer: Consumer, { publicKey, tolerate }: ConsumerChanges): void {
  if ((publicKey != null || tolerate?.length) && !speaksOAuth1(consumer))
    invalid('publicKey and tolerate are for OAuth 1 signatures. Pass a flow of OAuth 1, or leave them out.');
}

function parseKey(value: unknown): string {
  const key = parseText('key', value, "'printer'");
  return /^[\x20-\x7e]{1,256}$/.test(key)
    ? key
    : invalid('key must be at most 256 printable ASCII characters.');
}

function parseScopes(value: unknown, { scopeDescriptions }: ConsumerSettings): string[] {
  const scopes = [...new Set(parseScopeList('scopes', value))];
  if (!scopeDescriptions || scopes.every((scope) => scopeDescriptions.has(scope))) return scopes;
  return invalid(`a scope is not known. Give some of: ${[...scopeDescriptions.keys()].join(', ')}.`);
}

function parseFlows(value: unknown, { possibleFlows, usualFlows }: ConsumerSettings): Flow[] {
  // The list of flows may be empty, because a resource server that only introspects tokens needs none.
  if (Array.isArray(value) && value.length === 0) return [];
  if (value === undefined && !usualFlows) {
    invalid("both protocols are set up, so set flows, such as ['three_legged'] or ['authorization_code'].");
  }
  const known = [...OAUTH1_FLOWS, ...OAUTH2_FLOWS];
  const flows = parseChoices('flows', value === undefined ? usualFlows : value, known);
  const impossible = flows.find((flow) => !possibleFlows.includes(flow));
  if (impossible === undefined) return [...new Set(flows)];
  return invalid(
    `the issuer is not set up for the flow ${impossible}. It needs its protocol (oauth1 or oauth2), checkPassword if it takes a password, and signedInUser if it asks for consent.`,
  );
}

function checkFlowsFit(consumer: Consumer): void {
  const { flows, type, mayIntrospect, callbacks } = consumer;
  const needsSecret = speaksOAuth1(consumer) || flows.includes('client_credentials') || mayIntrospect;
  if (type === 'public' && needsSecret) {
    invalid('OAuth 1, client_credentials and mayIntrospect need a secret, and a public consumer has none.');
  }
  if (callbacks.length === 0 && (flows.includes('authorization_code') || flows.includes('implicit'))) {
    invalid('OAuth 2 needs a callback (a redirect URI) to send users back to. Give at least one.');
  }
}

function parseAttributes(value: unknown): Consumer['attributes'] {
  const survivesJson = (each: unknown): boolean =>
    typeof each === 'string' || typeof each === 'boolean' || Number.isFinite(each);
  if (isObject(value) && Object.values(value).every(survivesJson))
    return { ...value } as Consumer['attributes'];
  return invalid("attributes must hold strings, numbers and booleans only, such as { plan: 'free' }.");
}
