// Express is described by its shape, so that the issuer's types need neither framework's.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Framework } from '@oauth-warden/core/internal';
import { answerIncoming, setHeaders } from './node';
import type { Router } from './router';

interface ExpressRequest extends IncomingMessage {
  originalUrl: string;
  protocol: string;
  app: { get(setting: string): unknown };
  body?: unknown;
}

export type ExpressMiddleware = (
  req: IncomingMessage,
  res: ServerResponse,
  next: (error?: unknown) => void,
) => void;

type TrustProxy = (address: string | undefined, hop: number) => boolean;

const express: Framework<ExpressRequest> = {
  incoming: (req) => req,
  arrival: (req) => ({
    req,
    native: req,
    target: req.originalUrl,
    protocol: req.protocol,
    trustsProxy: () => (req.app.get('trust proxy fn') as TrustProxy)(req.socket.remoteAddress, 0),
  }),
  leftovers: (req) => ({
    raw: (req as { rawBody?: unknown }).rawBody,
    parsed: req.body,
    fix: 'Put issuer.express() before the body parser.',
  }),
};

export function expressMiddleware(router: Router): ExpressMiddleware {
  return function oauthWardenIssuer(incoming, res, next) {
    const req = incoming as ExpressRequest;
    const handler = router(req.originalUrl);
    if (!handler) return next();
    answerIncoming(handler, express, req)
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
