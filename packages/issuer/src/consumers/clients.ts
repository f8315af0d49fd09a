// Finds OAuth 2 clients, which are registered or described by a metadata document. The last good copy of a
// document is in the store, so every server has it and a guard never waits for a fetch.
import { DAY } from '../basics/input';
import { isLoopback, type Call } from '../http/call';
import { Refusal, tryAgain } from '../http/reply';
import type { StoredConsumer, StoredDocument, StoredGrant, StoreSettings } from '../store/records';
import type { Documents } from './documents';
import type { ConsumerSettings } from './settings';

/** `staleSince` is when the copy should have been replaced. It is set only while the document's host is failing. */
type Copy = StoredDocument & { staleSince?: number };

/** For this long, a stale copy still allows new authorizations. Existing grants can be refreshed without a limit. */
const MAX_STALE_MS = DAY * 1000;
const FRESH_MS = 300_000;
const RETRY_MS = 30_000;
/** How long a copy is kept after its last use or token, so that unused documents do not fill the store. */
const KEEP_MS = DAY * 1000;

/** Finds a client without fetching. A registered key takes precedence over a document with that URL. */
export async function findClient(
  settings: ConsumerSettings,
  key: string,
): Promise<StoredConsumer | undefined> {
  const registered = await settings.records.consumer(key).read();
  if (registered || !(await settings.documents?.accepts(key))) return registered;
  return clientOf(settings, key, await settings.records.document(key).read());
}

/** Like `findClient`, but fetches a document that is out of date. Call it before issuing a code or a token. */
export async function findFreshClient(
  settings: ConsumerSettings,
  key: string,
  call: Call,
  isNewAuthorization = false,
): Promise<StoredConsumer | undefined> {
  const { records, documents, now } = settings;
  const registered = await records.consumer(key).read();
  if (registered || !(await documents?.accepts(key)) || !documents) return registered;
  if (!documents.areListed && isInward(key, call)) return undefined;
  const copy = await freshCopy(settings, documents, key);
  if (!copy || (isNewAuthorization && now() - (copy.staleSince ?? Infinity) > MAX_STALE_MS))
    throw tryAgain("The application's metadata document is out of reach. Try again.");
  return clientOf(settings, key, copy);
}

/** Finds a grant's client even if it is no longer accepted, so that the user can see and revoke the grant. */
export async function findGrantee(
  settings: ConsumerSettings,
  { consumerKey, consumerId }: StoredGrant,
): Promise<StoredConsumer | undefined> {
  const { records } = settings;
  if (!consumerId.startsWith('https:')) return records.consumer(consumerKey).read();
  return clientOf(settings, consumerKey, await records.document(consumerKey).read());
}

/** The stored copy of a client's metadata document must outlast each of that client's tokens. */
export async function keepClientUntil(
  { records }: StoreSettings,
  { consumer }: StoredConsumer,
  end: number,
): Promise<void> {
  if (consumer.documentHost === undefined) return;
  await records
    .document(consumer.key)
    .update((copy) => (copy && copy.keepUntil < end ? { ...copy, keepUntil: end + KEEP_MS } : copy));
}

/**
 * Keeps a caller from pointing the issuer at its own network (SSRF). Only a loopback issuer may fetch from
 * loopback.
 */
function isInward(address: string, { baseUrl }: Call): boolean {
  const hostname = new URL(address).hostname.replace(/\.$/, '');
  if (isLoopback(hostname)) return !isLoopback(new URL(baseUrl).hostname);
  // The URL parser normalizes every IP address to one of these two forms.
  return /^(?:\[|[\d.]+$)/.test(hostname);
}

async function freshCopy(
  { records, now }: StoreSettings,
  documents: Documents,
  address: string,
): Promise<Copy | undefined> {
  const slot = records.document(address);
  const isFresh = (copy: StoredDocument): boolean => !copy.isWithdrawn && copy.freshUntil > now();
  const held = await slot.read();
  if (held && isFresh(held)) return held;

  const fetched = await documents.fetch(address);
  if (typeof fetched === 'string') {
    // The copy is marked, so that a later outage cannot bring back a withdrawn document.
    await slot.update((copy) => (copy && !copy.isWithdrawn ? { ...copy, isWithdrawn: true } : copy));
    throw new Refusal(400, 'invalid_client', `The application's metadata document ${fetched}.`);
  }

  let next: StoredDocument | undefined;
  await slot.update((copy) => (next = copy && isFresh(copy) ? copy : renewed(copy, fetched, now())));
  return next?.isWithdrawn ? undefined : next;
}

function renewed(copy: Copy | undefined, fetched: Copy['client'] | undefined, now: number): Copy | undefined {
  const keepUntil = Math.max(copy?.keepUntil ?? 0, now + KEEP_MS);
  if (fetched)
    return { client: fetched, createdAt: copy?.createdAt ?? now, freshUntil: now + FRESH_MS, keepUntil };
  if (!copy || copy.isWithdrawn) return copy;
  return { staleSince: copy.freshUntil, ...copy, freshUntil: now + RETRY_MS, keepUntil };
}

function clientOf(
  { scopeDescriptions }: ConsumerSettings,
  address: string,
  copy: StoredDocument | undefined,
): StoredConsumer | undefined {
  if (!copy) return undefined;
  return {
    id: address,
    secrets: [],
    consumer: {
      ...copy.client,
      key: address,
      documentHost: new URL(address).host,
      owner: '',
      scopes: [...(scopeDescriptions?.keys() ?? [])],
      type: 'public',
      mayIntrospect: false,
      attributes: {},
      createdAt: copy.createdAt,
    },
  };
}
