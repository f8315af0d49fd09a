import express, { type Express } from 'express';
import { createGuard, type GuardOptions } from 'oauth-warden/express';
import { lookups } from './credentials';

export function expressApi(options: GuardOptions = lookups): Express {
  const guard = createGuard({ realm: 'photos', ...options });
  const app = express();

  app.use('/api', guard(), express.urlencoded(), express.json());
  app.get('/api/photos', guard({ scopes: ['read'] }), (req, res) => {
    res.json({ caller: req.oauth, photos: ['harbour.jpg'] });
  });
  app.post('/api/photos', guard({ scopes: ['write'] }), (req, res) => {
    res.status(201).json({ caller: req.oauth, received: req.body as unknown });
  });
  return app;
}
