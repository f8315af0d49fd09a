import { describeError, throttledWarner } from '@oauth-warden/core/internal/checks';
import { jsonFetcher } from '@oauth-warden/core/internal/issuer';
import type { DocumentedClient } from '../store/records';
import { readDocument } from './document';

/** The client, what is wrong with its document, or nothing where its host is out of order. */
export type FetchDocument = (address: string) => Promise<DocumentedClient | string | undefined>;

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

const TIMEOUT_MS = 5000;
const MOST_BYTES = 16 * 1024;

export function documentFetcher(fetch: Fetch | undefined, allowHttp: boolean): FetchDocument {
  const fetchJson = jsonFetcher({ fetch, timeoutMs: TIMEOUT_MS, maxReplyBytes: MOST_BYTES });
  const warn = throttledWarner();
  const underWay = new Map<string, ReturnType<FetchDocument>>();

  const fetchDocument: FetchDocument = async (address) => {
    let reason: string;
    try {
      const { status, json } = await fetchJson(new URL(address));
      if (status === 200) return readDocument(address, json, allowHttp);
      if (status < 500 && status !== 408 && status !== 429) return 'is not served with the status 200';
      reason = `${new URL(address).host} answered ${status}`;
    } catch (error) {
      reason = describeError(error);
      if (reason.includes('(maxReplyBytes)')) return `is larger than ${MOST_BYTES} bytes`;
    }
    // Not for the client, who could map a network by it.
    warn(`oauth-warden: a client's metadata document is out of reach: ${reason}`);
    return undefined;
  };

  return async (address) => {
    const fetching = underWay.get(address) ?? fetchDocument(address);
    underWay.set(address, fetching);
    let timer: NodeJS.Timeout | undefined;
    // Each request has a timer of its own: some hosts drop a request's fetch and timers when that request ends.
    const late = new Promise<undefined>((resolve) => (timer = setTimeout(resolve, TIMEOUT_MS, undefined)));
    try {
      return await Promise.race([fetching, late]);
    } finally {
      clearTimeout(timer);
      if (underWay.get(address) === fetching) underWay.delete(address);
    }
  };
}
