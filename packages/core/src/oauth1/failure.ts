import type { Awaitable } from '../basics/awaitable';
import type { Address } from '../request/address';
import type { Attempt } from '../request/attempt';
import type { Body } from '../request/body';
import type { RefusalDetails } from '../verdict/refused';
import type { Credentials } from './credentials';
import type { Protocol } from './protocol/protocol';
import type { BaseString } from './signature/base-string';

/** What the verifier knows when a signature of known credentials does not hold. */
export interface Failure {
  address: Address;
  bases: readonly BaseString[];
  protocol: Protocol;
  credentials: Credentials;
  form: Body | undefined;
}

/** Words the refusal of a signature. Whatever it finds, the request is refused. */
export type Explainer = (attempt: Attempt, failure: Failure) => Awaitable<RefusalDetails>;
