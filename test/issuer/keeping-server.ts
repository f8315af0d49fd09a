// For keeping.test.ts: the keeping is a matter of the whole process. The argument is the issuer's options.
import { channel } from 'node:diagnostics_channel';
import express from 'express';
import { createIssuer } from 'oauth-warden/issuer';

const issuer = createIssuer({ oauth2: {}, ...JSON.parse(process.argv[2]) });
const owner = { owner: 'demo', name: 'Printer', key: 'printer', secret: 'example-secret' };
await issuer.registerConsumer({ ...owner, flows: ['client_credentials'] });

// It uses the body up and leaves nothing, so only a kept body can serve.
const drain = (req, res, next) => req.resume().on('end', next);
const server = express()
  .get('/subscribed', (req, res) => res.json(channel('http.server.request.start').hasSubscribers))
  .use(drain, issuer.express())
  .use((error, req, res, next) => (error.code ? res.status(500).json({ code: error.code }) : next(error)))
  .listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`));
