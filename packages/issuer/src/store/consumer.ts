import type { TolerableMistake } from '@oauth-warden/core';

export const OAUTH1_FLOWS = ['three_legged', 'two_legged', 'xauth', 'core_1_0'] as const;
export const OAUTH2_FLOWS = [
  'authorization_code',
  'refresh_token',
  'client_credentials',
  'password',
  'implicit',
] as const;

/** A way for a consumer to get access. The OAuth 2 flows are its grant types. */
export type Flow = (typeof OAUTH1_FLOWS)[number] | (typeof OAUTH2_FLOWS)[number];

/**
 * A client application. Either it is registered with the issuer, or it identifies itself with a client ID metadata
 * document: a JSON file at the URL that it uses as its `client_id`. This object never holds a secret.
 */
export interface Consumer {
  /** The consumer's identifier: the consumer key in OAuth 1, and the `client_id` in OAuth 2. */
  key: string;
  /**
   * The id of the user who manages the consumer. It is an empty string if the consumer is not registered and comes from
   * a client ID metadata document.
   */
  owner: string;
  /** The name that users see on the consent page. */
  name: string;
  /**
   * The host that serves the consumer's client ID metadata document. It is not set for a registered consumer. Show it
   * beside `name`, because anyone can choose any name.
   */
  documentHost?: string;
  /** The scopes that the consumer may be granted. */
  scopes: string[];
  /** The API hosts that accept the consumer's requests. If omitted, all hosts accept them. */
  hosts?: string[];
  /** The consumer's OAuth 1 callback URLs and OAuth 2 redirect URIs. */
  callbacks: string[];
  /** The flows that the consumer may use. */
  flows: Flow[];
  /**
   * A public consumer, such as a browser or mobile app, cannot keep a secret and is not given one. Only OAuth 2 has
   * public consumers.
   */
  type: 'confidential' | 'public';
  /** Whether the consumer may introspect the tokens of other consumers, as a resource server (an API) does. */
  mayIntrospect: boolean;
  /** The public key that verifies the consumer's OAuth 1 RSA signatures, in PEM format. */
  publicKey?: string;
  /** The OAuth 1 signing mistakes that are accepted in this consumer's requests. */
  tolerate?: TolerableMistake[];
  /** The app's own data about the consumer. */
  attributes: Record<string, string | number | boolean>;
  /** When the consumer was created, in milliseconds since the epoch. */
  createdAt: number;
}

type Flows = Pick<Consumer, 'flows'>;

/** Whether the consumer may use any OAuth 1 flow. */
export const speaksOAuth1 = ({ flows }: Flows): boolean => OAUTH1_FLOWS.some((flow) => flows.includes(flow));

/** Whether the consumer may use any OAuth 2 flow, or may introspect tokens. */
export function speaksOAuth2({ flows, mayIntrospect }: Flows & Pick<Consumer, 'mayIntrospect'>): boolean {
  return mayIntrospect || OAUTH2_FLOWS.some((flow) => flows.includes(flow));
}
