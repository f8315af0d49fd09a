import type { TolerableMistake } from '@oauth-warden/core';

export const OAUTH1_FLOWS = ['three_legged', 'two_legged', 'xauth', 'core_1_0'] as const;
export const OAUTH2_FLOWS = [
  'authorization_code',
  'refresh_token',
  'client_credentials',
  'password',
  'implicit',
] as const;

/** A way to get access. Those of OAuth 2 are its grant types. */
export type Flow = (typeof OAUTH1_FLOWS)[number] | (typeof OAUTH2_FLOWS)[number];

/** A consumer that is registered, or that a metadata document describes. It never holds a secret. */
export interface Consumer {
  /** OAuth 2's `client_id`. */
  key: string;
  /** The id of the user who manages it. Empty where a document describes it. */
  owner: string;
  /** The name that users see on the consent page. */
  name: string;
  /** Where a document describes it, the host of that document. Show it beside the name, which anyone can choose. */
  documentHost?: string;
  /** The scopes that the consumer may be granted. */
  scopes: string[];
  /** The API hosts where the consumer works. If omitted, it works on all hosts. */
  hosts?: string[];
  /** OAuth 1's callbacks and OAuth 2's redirect URIs. */
  callbacks: string[];
  /** The flows that the consumer may use. */
  flows: Flow[];
  /** A public consumer cannot keep a secret, and gets none. OAuth 2 only. */
  type: 'confidential' | 'public';
  /** Whether it may introspect the tokens of other consumers, as a resource server does. */
  mayIntrospect: boolean;
  /** For OAuth 1's RSA signatures, as PEM. */
  publicKey?: string;
  /** The OAuth 1 signing mistakes that are accepted from it. */
  tolerate?: TolerableMistake[];
  /** The app's own data about the consumer. */
  attributes: Record<string, string | number | boolean>;
  /** When the consumer was created, in milliseconds since the epoch. */
  createdAt: number;
}

type Flows = Pick<Consumer, 'flows'>;

export const speaksOAuth1 = ({ flows }: Flows): boolean => OAUTH1_FLOWS.some((flow) => flows.includes(flow));

export function speaksOAuth2({ flows, mayIntrospect }: Flows & Pick<Consumer, 'mayIntrospect'>): boolean {
  return mayIntrospect || OAUTH2_FLOWS.some((flow) => flows.includes(flow));
}
