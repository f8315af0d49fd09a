import { IncomingMessage } from 'node:http';

const FIRST = Symbol('oauth-warden.first');
const SECOND = Symbol('oauth-warden.second');

/**
 * Express swaps each request's prototype. V8 then gives every request a hidden class of its own, and a new one for
 * each property that is added, so each access misses its inline cache. Deleting any property but the newest turns the
 * object into a plain dictionary, which is faster than that. Its properties end up as they were.
 */
export function useDictionaryMode(request: object): void {
  // A plain object, such as a mock, would only get slower.
  if (!(request instanceof IncomingMessage)) return;
  const req = request as { [FIRST]?: true; [SECOND]?: true };
  req[FIRST] = true;
  req[SECOND] = true;
  /* eslint-disable @typescript-eslint/no-dynamic-delete -- its cost is the purpose */
  delete req[FIRST];
  delete req[SECOND];
}
