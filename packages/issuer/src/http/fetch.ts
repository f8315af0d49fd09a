import { invalid } from '@oauth-warden/core/internal/checks';
import type { Connection } from '@oauth-warden/core/internal/hosts';
import { describeRequest, FETCH_CONNECTION, responseOf, urlOf } from '@oauth-warden/fetch/internal/issuer';
import type { Router } from './router';

const CONNECTION: Connection = {
  ...FETCH_CONNECTION,
  async readBody(request, limit) {
    const body = await FETCH_CONNECTION.readBody(request, limit);
    return body?.fidelity === 'gone' ? { ...body, fix: 'Call issuer.fetch before the body is read.' } : body;
  },
};

export async function answerFetch(router: Router, request: Request): Promise<Response | undefined> {
  // Not `instanceof`: servers bring classes of their own.
  if (typeof (request as Partial<Request> | undefined)?.clone !== 'function')
    invalid("issuer.fetch takes the Fetch API's Request. In Hono that is c.req.raw.");
  const handler = router(urlOf(request).pathname);
  // The target is always a path, since pages make links of it.
  return (
    handler && responseOf(await handler({ ...describeRequest(request, true), native: request }, CONNECTION))
  );
}
