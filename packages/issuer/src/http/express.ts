import type { IncomingMessage, ServerResponse } from 'node:http';
import type { BodyNeeds } from '@oauth-warden/core/internal/hosts';
import { express, hostOf, keepBodies, type ExpressRequest } from '@oauth-warden/node/internal/frameworks';
import { answerIncoming, setHeaders } from './node';
import type { Router } from './router';

export type ExpressMiddleware = (
  req: IncomingMessage,
  res: ServerResponse,
  next: (error?: unknown) => void,
) => void;

const host = hostOf(express, 'Put issuer.express() before the body parser.');

export function expressMiddleware(router: Router, needs: BodyNeeds | undefined): ExpressMiddleware {
  keepBodies(needs);
  return function oauthWardenIssuer(incoming, res, next) {
    const req = incoming as ExpressRequest;
    const handler = router(req.originalUrl);
    if (!handler) return next();
    answerIncoming(handler, host, req)
      .then(({ status, headers, body }) => {
        // Something else, such as a timeout, has answered in the meantime.
        if (res.headersSent) return;
        setHeaders(res, headers);
        res.statusCode = status;
        res.end(body);
      })
      .catch(next);
  };
}
