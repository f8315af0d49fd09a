// What a user may register on "my applications", and the registration that their form amounts to.
import { checkKeys, readChoices } from '@oauth-warden/core/internal/checks';
import { readScopeList } from '@oauth-warden/core/internal/issuer';
import { invalidInput } from '../basics/input';
import type { ConsumerChanges, Registration } from '../consumers/registration';
import type { FlowSettings } from '../consumers/settings';
import type { Call } from '../http/call';
import { OAUTH1_FLOWS, OAUTH2_FLOWS, type Consumer, type Flow } from '../store/consumer';
import type { RegistrationOffer } from './options';
import type { AccountSettings } from './settings';
import type { ApplicationKind, ApplicationsView } from './views';

export type Offer = RegistrationOffer & { flows: readonly Flow[] };

/** What a user chooses, in a new application and in an edit. */
export interface Typed {
  name: string;
  callbacks: string;
  scopes: string[];
}

const USUAL_FLOWS: readonly Flow[] = ['three_legged', 'authorization_code', 'refresh_token'];

/** A consumer gets one protocol, so that an OAuth 2 secret is never stored in a form that can be read back. */
const FLOWS_OF: Record<ApplicationKind, readonly Flow[]> = {
  oauth2: OAUTH2_FLOWS,
  oauth2_public: ['authorization_code', 'refresh_token', 'implicit'],
  oauth1: OAUTH1_FLOWS,
};

export async function findOffer(
  { mayRegister, possibleFlows }: Pick<AccountSettings, 'mayRegister'> & FlowSettings,
  call: Call,
  user: string,
): Promise<Offer | undefined> {
  const offer = await mayRegister?.(user, call.request);
  if (!offer) return undefined;
  checkKeys('what mayRegister returned', offer, ['scopes', 'flows', 'hosts', 'attributes']);
  const flows = offer.flows ?? USUAL_FLOWS.filter((flow) => possibleFlows.includes(flow));
  return {
    ...offer,
    scopes: readScopeList('the scopes that mayRegister returned', offer.scopes),
    flows: readChoices('the flows that mayRegister returned', flows, possibleFlows),
  };
}

function flowsFor(kind: ApplicationKind, { flows }: Offer): Flow[] {
  return flows.filter((flow) => FLOWS_OF[kind].includes(flow));
}

export function kindsOf(offer: Offer): ApplicationKind[] {
  const kinds = Object.keys(FLOWS_OF) as ApplicationKind[];
  return kinds.filter((kind) => flowsFor(kind, offer).some((flow) => flow !== 'refresh_token'));
}

export function registrationOf(
  draft: NonNullable<ApplicationsView['draft']>,
  offer: Offer,
  owner: string,
): Registration {
  const kinds = kindsOf(offer);
  const kind = kinds.length === 1 ? kinds[0] : kinds.find((each) => each === draft.kind);
  if (kind === undefined) return invalidInput('choose what kind of application it is.');
  return {
    owner,
    ...readTyped(draft, offer.scopes),
    flows: flowsFor(kind, offer),
    type: kind === 'oauth2_public' ? 'public' : 'confidential',
    hosts: offer.hosts,
    attributes: offer.attributes,
  };
}

/** A consumer may keep a scope that is not on offer, but cannot get one. */
export function changesOf(edit: Typed, offer: Offer, consumer: Consumer): ConsumerChanges {
  return readTyped(edit, [...offer.scopes, ...consumer.scopes]);
}

function readTyped(
  { name, callbacks, scopes }: Typed,
  choosable: readonly string[],
): Pick<Consumer, keyof Typed> {
  if (!scopes.every((scope) => choosable.includes(scope))) invalidInput('choose among the scopes on offer.');
  return { name, scopes, callbacks: callbacks.split(/\s+/).filter((line) => line !== '') };
}
