import type { BaseString } from '../oauth1/base-string';
import type { Credentials } from '../oauth1/credentials';
import type { Protocol } from '../oauth1/protocol';
import type { Address } from '../request/address';
import type { Body } from '../request/body';

/** What the verifier knows when a signature of known credentials does not hold. */
export interface Failure {
  address: Address;
  bases: readonly BaseString[];
  protocol: Protocol;
  credentials: Credentials;
  form: Body | undefined;
}
