import type { OneOrMore } from '../basics/checks';
import type { Certificate, GuardedRequest } from '../request/request';
import type { DpopOptions } from './dpop/settings';
import type { TokenValidator, ValidatorLookup } from './token/record';
import type { BearerTransport } from './transport-settings';

export type BearerOption<Native = unknown> = OneOrMore<ValidatorLookup<Native> | TokenValidator>;

export interface BearerOptions<Native = unknown, Bearer = BearerOption<Native>> {
  /** The members of a list are asked in order. */
  bearer?: Bearer | undefined;
  /** Default: `['header']`. */
  bearerTransports?: readonly BearerTransport<Native>[] | undefined;
  dpop?: DpopOptions['mode'] | DpopOptions | undefined;
  /** Where a proxy ends TLS: reads the client's certificate from its header. Default: the TLS socket's. */
  clientCertificate?: ((request: GuardedRequest<Native>) => Certificate | null | undefined) | undefined;
  /** Named in OAuth 2 challenges (RFC 9728). */
  resourceMetadataUrl?: string | undefined;
}
