import { isInvalidInput } from '../basics/input';
import { listConsumers, registerConsumer, resetSecret, updateConsumer } from '../consumers/manage';
import type { ConsumerSettings } from '../consumers/settings';
import { deleteConsumer } from '../grants/delete-consumer';
import { publicPath, valueOf, valuesOf, type Call } from '../http/call';
import { malformed, Refusal } from '../http/refusal';
import { redirect, type IssuerReply } from '../http/reply';
import type { Keeping, StoreSettings } from '../store/settings';
import { issueFormToken, spendFormToken } from './form-token';
import { changesOf, findOffer, kindsOf, registrationOf, type Typed } from './offer';
import type { AccountSettings } from './settings';
import { describeScopes, showPage } from './show';
import { asSignedInUser } from './signed-in';
import type { ApplicationsView } from './views';

type ApplicationsSettings = AccountSettings & ConsumerSettings;

type Outcome = Pick<ApplicationsView, 'credentials' | 'error' | 'draft' | 'edit'>;

/** "My applications". */
export function applicationsPage(settings: ApplicationsSettings, call: Call): Promise<IssuerReply> {
  return asSignedInUser(settings, call, async (user) => {
    if (call.request.method !== 'POST') return show(settings, call, user, {});
    await spendFormToken(settings, call, user);
    const intent = valueOf(call, 'intent', 'form');
    // A secret is shown in the reply to the form: a redirect would have to store it, or put it in a URL.
    if (intent === 'create') return show(settings, call, user, await create(settings, call, user));
    if (intent === 'reset') return show(settings, call, user, await reset(settings, call, user));
    if (intent === 'update') return update(settings, call, user);
    if (intent !== 'delete') throw malformed('The form does not say what to do.');
    await deleteConsumer(settings, await ownKey(settings, call, user));
    return redirect(publicPath(call, call.request.target));
  });
}

async function show(
  settings: ApplicationsSettings,
  call: Call,
  user: string,
  outcome: Outcome,
): Promise<IssuerReply> {
  const offer = await findOffer(settings, call, user);
  const { grants } = settings.pages.paths;
  const view = {
    user,
    consumers: await listConsumers(settings, user),
    offer: offer && { scopes: describeScopes(settings, offer.scopes), kinds: kindsOf(offer) },
    grantsPath: grants && publicPath(call, grants),
    formToken: await issueFormToken(settings, call, user),
    ...outcome,
  };
  return showPage(settings, call.request, 'applications', view, outcome.error === undefined ? 200 : 400);
}

async function create(settings: ApplicationsSettings, call: Call, user: string): Promise<Outcome> {
  const offer = await findOffer(settings, call, user);
  if (!offer) throw new Refusal(403, 'access_denied', 'Your account cannot register an application.');
  const draft = { ...typedIn(call), kind: valueOf(call, 'kind', 'form') ?? '' };
  try {
    return { credentials: await registerConsumer(settings, registrationOf(draft, offer, user)) };
  } catch (error) {
    return { error: sentenceOf(error), draft };
  }
}

/** Whoever may not register may not edit either: a name and a callback are what other users trust. */
async function update(settings: ApplicationsSettings, call: Call, user: string): Promise<IssuerReply> {
  const key = await ownKey(settings, call, user);
  const offer = await findOffer(settings, call, user);
  if (!offer) throw new Refusal(403, 'access_denied', 'Your account cannot edit an application.');
  const edit = { ...typedIn(call), key };
  try {
    await updateConsumer(settings, key, (consumer) => changesOf(edit, offer, consumer));
  } catch (error) {
    return show(settings, call, user, { error: sentenceOf(error), edit });
  }
  return redirect(publicPath(call, call.request.target));
}

function typedIn(call: Call): Typed {
  const field = (name: string): string => valueOf(call, name, 'form') ?? '';
  return { name: field('name'), callbacks: field('callbacks'), scopes: valuesOf(call, 'scope', 'form') };
}

async function reset(settings: StoreSettings, call: Call, user: string): Promise<Outcome> {
  const key = await ownKey(settings, call, user);
  const graceSeconds = Number(valueOf(call, 'grace_seconds', 'form') ?? 0);
  try {
    return { credentials: await resetSecret(settings, key, { graceSeconds }) };
  } catch (error) {
    return { error: sentenceOf(error) };
  }
}

async function ownKey({ records }: Keeping, call: Call, user: string): Promise<string> {
  const key = valueOf(call, 'key', 'form') ?? '';
  if ((await records.consumer(key).read())?.consumer.owner === user) return key;
  throw new Refusal(404, 'invalid_request', 'You have no such application.');
}

/** Rethrows what is not the user's mistake. */
function sentenceOf(error: unknown): string {
  if (!isInvalidInput(error)) throw error;
  return error.message.replace(/^oauth-warden: (.)/, (_, first: string) => first.toUpperCase());
}
