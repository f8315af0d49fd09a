import { checkKeys, parseChoices } from '@oauth-warden/core/internal/checks';
import { parseScopeList } from '@oauth-warden/core/internal/issuer';
import { invalidInput, isInvalidInput } from '../basics/input';
import { registerConsumer, resetSecret, listOwned, updateConsumer } from '../consumers/manage';
import { adviceOnCallback } from '../consumers/urls';
import { deleteConsumer } from '../grants/manage';
import { publicPath, valueOf, valuesOf, type Call } from '../http/call';
import { malformed, Refusal, type IssuerReply } from '../http/reply';
import { OAUTH1_FLOWS, OAUTH2_FLOWS, type Consumer, type Flow } from '../store/consumer';
import type { StoreSettings } from '../store/records';
import { digestOf } from '../store/secrets';
import { issueFormToken, spendFormToken } from './consent';
import type { PageSettings, RegistrationOffer } from './settings';
import { asSignedInUser, confirm, describeScopes, noticeOf, showPage } from './show';
import type { ApplicationKind, ApplicationsView } from './views';

type Outcome = Pick<ApplicationsView, 'credentials' | 'error' | 'draft' | 'edit' | 'reset' | 'notice'>;

const FIELDS = ['name', 'callbacks', 'scopes'] as const;

/** "My applications". */
export function applicationsPage(settings: PageSettings, call: Call): Promise<IssuerReply> {
  return asSignedInUser(settings, call, async (user) => {
    if (call.request.method !== 'POST')
      return show(settings, call, user, { notice: (await noticeOf(settings, call, user).read())?.text });
    const { fieldDigests } = await spendFormToken(settings, call, user);
    const intent = valueOf(call, 'intent', 'form');
    // A secret is shown in the reply to the form: after a redirect, no key would be left to decrypt it.
    if (intent === 'create') return show(settings, call, user, await create(settings, call, user));
    if (intent === 'reset') return show(settings, call, user, await reset(settings, call, user));
    if (intent === 'update') return update(settings, call, user, fieldDigests);
    if (intent !== 'delete') throw malformed('The form does not say what to do.');
    const { key, name } = await ownConsumer(settings, call, user);
    await deleteConsumer(settings, key);
    return confirm(settings, call, user, `You deleted ${name}. Its tokens no longer work.`);
  });
}

async function show(
  settings: PageSettings,
  call: Call,
  user: string,
  outcome: Outcome,
): Promise<IssuerReply> {
  const offer = await findOffer(settings, call, user);
  const { grants } = settings.pages.paths;
  const stored = await listOwned(settings, user);
  const consumers = stored.map(({ consumer }) => consumer);
  const fieldDigests = consumers.flatMap((each) =>
    FIELDS.map((field) => fieldDigest(each.key, field, asTyped(each))),
  );
  const view = {
    user,
    consumers,
    oldSecrets: stored.flatMap(({ consumer: { key }, secrets }) =>
      secrets.flatMap(({ expiresAt = 0 }) => (expiresAt > settings.now() ? [{ key, expiresAt }] : [])),
    ),
    offer: offer && { scopes: describeScopes(settings, offer.scopes), kinds: kindsOf(offer) },
    grantsPath: grants && publicPath(call, grants),
    formToken: await issueFormToken(settings, call, user, { fieldDigests }),
    ...outcome,
  };
  return showPage(settings, call.request, 'applications', view, outcome.error === undefined ? 200 : 400);
}

async function create(settings: PageSettings, call: Call, user: string): Promise<Outcome> {
  const offer = await findOffer(settings, call, user);
  if (!offer) throw new Refusal(403, 'access_denied', 'Your account cannot register an application.');
  const draft = { ...typedIn(call), kind: valueOf(call, 'kind', 'form') ?? '' };
  try {
    const kinds = kindsOf(offer);
    const kind = kinds.length === 1 ? kinds[0] : kinds.find((each) => each === draft.kind);
    if (kind === undefined) return invalidInput('choose what kind of application it is.');
    const credentials = await registerConsumer(settings, {
      owner: user,
      ...parseTyped(settings, draft, offer.scopes),
      flows: flowsFor(kind, offer),
      type: kind === 'oauth2_public' ? 'public' : 'confidential',
      hosts: offer.hosts,
      attributes: offer.attributes,
    });
    return { credentials };
  } catch (error) {
    return { error: sentenceOf(error), draft };
  }
}

/** Editing needs the permission to register, because other users trust a consumer's name and callbacks. */
async function update(
  settings: PageSettings,
  call: Call,
  user: string,
  shown?: string[],
): Promise<IssuerReply> {
  const { key } = await ownConsumer(settings, call, user);
  const offer = await findOffer(settings, call, user);
  if (!offer) throw new Refusal(403, 'access_denied', 'Your account cannot edit an application.');
  const typed = typedIn(call);
  const wasShown = (field: keyof Typed, values: Typed): boolean =>
    shown?.includes(fieldDigest(key, field, values)) ?? false;
  // Only fields that the user edited are saved, so an old tab does not undo a newer change.
  const edited = FIELDS.filter((field) => !wasShown(field, typed));
  let edit = { ...typed, key };
  try {
    const { name } = await updateConsumer(settings, key, (consumer) => {
      const current = asTyped(consumer);
      edit = { ...current, ...Object.fromEntries(edited.map((field) => [field, typed[field]])), key };
      const clashes = edited.filter((field) => shown && !wasShown(field, current));
      if (clashes.length > 0) {
        invalidInput(
          `nothing was saved, because the ${clashes.join(' and ')} changed after you opened this page. Compare your entries with the current ones above, and save again to replace those.`,
        );
      }
      // A consumer may keep a scope that is no longer offered, but cannot gain one.
      return parseTyped(settings, edit, [...offer.scopes, ...consumer.scopes], consumer.callbacks);
    });
    return await confirm(settings, call, user, `You saved ${name}.`);
  } catch (error) {
    return show(settings, call, user, { error: sentenceOf(error), edit });
  }
}

function asTyped({ name, callbacks, scopes }: Consumer): Typed {
  return { name, callbacks: callbacks.join('\n'), scopes };
}

const wordsOf = (text: string): string[] => text.match(/\S+/g) ?? [];

/** Ignores what a browser changes by itself: line endings, and the order of checkboxes. */
function fieldDigest(key: string, field: keyof Typed, { name, callbacks, scopes }: Typed): string {
  const values = { name, callbacks: wordsOf(callbacks), scopes: [...scopes].sort() };
  return digestOf(JSON.stringify([key, field, values[field]]));
}

function typedIn(call: Call): Typed {
  const field = (name: string): string => valueOf(call, name, 'form') ?? '';
  return { name: field('name'), callbacks: field('callbacks'), scopes: valuesOf(call, 'scope', 'form') };
}

async function reset(settings: StoreSettings, call: Call, user: string): Promise<Outcome> {
  const { key } = await ownConsumer(settings, call, user);
  const graceSeconds = Number(valueOf(call, 'grace_seconds', 'form') ?? 0);
  try {
    return { credentials: await resetSecret(settings, key, { graceSeconds }), reset: { key } };
  } catch (error) {
    return { error: sentenceOf(error), reset: { key } };
  }
}

async function ownConsumer({ records }: StoreSettings, call: Call, user: string): Promise<Consumer> {
  const stored = await records.consumer(valueOf(call, 'key', 'form') ?? '').read();
  if (stored?.consumer.owner === user) return stored.consumer;
  throw new Refusal(404, 'invalid_request', 'You have no such application.');
}

/** Returns a message for the user, and rethrows any error that is not the user's mistake. */
function sentenceOf(error: unknown): string {
  if (!isInvalidInput(error)) throw error;
  return error.message.replace(/^oauth-warden: (.)/, (_, first: string) => first.toUpperCase());
}

// What a user may register on "My applications", and how their form becomes a registration.

type Offer = RegistrationOffer & { flows: readonly Flow[] };

/** What a user chooses, in a new application and in an edit. */
interface Typed {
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

async function findOffer(
  { mayRegister, possibleFlows }: PageSettings,
  call: Call,
  user: string,
): Promise<Offer | undefined> {
  const offer = await mayRegister?.(user, call.request);
  if (!offer) return undefined;
  checkKeys('what mayRegister returned', offer, ['scopes', 'flows', 'hosts', 'attributes']);
  const flows = offer.flows ?? USUAL_FLOWS.filter((flow) => possibleFlows.includes(flow));
  return {
    ...offer,
    scopes: parseScopeList('the scopes that mayRegister returned', offer.scopes),
    flows: parseChoices('the flows that mayRegister returned', flows, possibleFlows),
  };
}

function flowsFor(kind: ApplicationKind, { flows }: Offer): Flow[] {
  return flows.filter((flow) => FLOWS_OF[kind].includes(flow));
}

function kindsOf(offer: Offer): ApplicationKind[] {
  const kinds = Object.keys(FLOWS_OF) as ApplicationKind[];
  return kinds.filter((kind) => flowsFor(kind, offer).some((flow) => flow !== 'refresh_token'));
}

function parseTyped(
  { allowHttp }: PageSettings,
  { name, callbacks, scopes }: Typed,
  choosable: readonly string[],
  savedCallbacks: readonly string[] = [],
): Pick<Consumer, keyof Typed> {
  if (!scopes.every((scope) => choosable.includes(scope))) invalidInput('choose among the scopes on offer.');
  for (const line of callbacks.split('\n')) {
    for (const word of wordsOf(line)) {
      const advice = !savedCallbacks.includes(word) && adviceOnCallback(word, allowHttp);
      if (advice) invalidInput(`the callback "${line.trim()}" cannot be used. ${advice}`);
    }
  }
  return { name, scopes, callbacks: wordsOf(callbacks) };
}
