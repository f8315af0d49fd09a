import { checkOptionalFunction, invalid, kindOf, type Awaitable } from '@oauth-warden/core/internal/checks';
import { readYesOrNo } from '../basics/hook-answers';
import { isDocumentAddress } from './document';
import { documentFetcher, type Fetch, type FetchDocument } from './fetch-document';

export interface DocumentOptions {
  /** The addresses of client ID metadata documents that are taken as `client_id`. Default: none. */
  clientDocuments?: readonly string[] | ((url: string) => Awaitable<boolean>) | undefined;
  /** What fetches those documents, for a proxy or a private CA. */
  fetch?: Fetch | undefined;
}

export interface Documents {
  /** Asked anew for each request, so that an address can be turned out at once. */
  accepts: (address: string) => Promise<boolean>;
  /** Whether the app has named each address. If not, a stranger may have chosen it. */
  areListed: boolean;
  fetch: FetchDocument;
}

export interface DocumentSettings {
  documents: Documents | undefined;
}

const EXAMPLE = "'https://client.example/oauth.json'";

export function readDocuments(options: DocumentOptions = {}, allowHttp: boolean): Documents | undefined {
  const { clientDocuments: accepted, fetch } = options;
  checkOptionalFunction('oauth2.fetch', fetch, 'fetch');
  if (accepted === undefined) return undefined;
  const areListed = typeof accepted !== 'function';
  if (areListed) checkList(accepted);
  return {
    accepts: async (address) =>
      isDocumentAddress(address) &&
      (areListed ? accepted.includes(address) : readYesOrNo('clientDocuments', await accepted(address))),
    areListed,
    fetch: documentFetcher(fetch, allowHttp),
  };
}

function checkList(list: unknown): void {
  if (!Array.isArray(list))
    invalid(`oauth2.clientDocuments is ${kindOf(list)}. Give a list such as [${EXAMPLE}], or a function.`);
  if (!list.every(isDocumentAddress)) {
    invalid(
      `oauth2.clientDocuments holds something that is no document's address. Give https URLs with a path, a lower-case host and no fragment, password or dot segment, such as ${EXAMPLE}.`,
    );
  }
}
