import type { OneOrMore } from '../basics/checks';
import type { Certificate, GuardedRequest } from '../request/request';
import type { Transport } from '../request/transport';
import type { DpopOptions } from './dpop/settings';
import type { TokenValidator, ValidatorLookup } from './token/record';

export type BearerOption<Native = unknown> = OneOrMore<ValidatorLookup<Native> | TokenValidator>;

export interface BearerOptions<Native = unknown, Bearer = BearerOption<Native>> {
  /** The members of a list are asked in order. */
  bearer?: Bearer;
  /** Default: `['header']`. */
  bearerTransports?: readonly (
    Transport | ((request: GuardedRequest<Native>) => string | null | undefined)
  )[];
  dpop?: DpopOptions['mode'] | DpopOptions;
  /** Where a proxy ends TLS: reads the client's certificate from its header. Default: the TLS socket's. */
  clientCertificate?: (request: GuardedRequest<Native>) => Certificate | null | undefined;
  /** Named in OAuth 2 challenges (RFC 9728). */
  resourceMetadataUrl?: string;
}
