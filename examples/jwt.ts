// An API for the JWTs of an authorization server, which tells its clients where to get them.
// ISSUER=https://login.example.com AUDIENCE=https://api.example.com npx tsx examples/jwt.ts
import express from 'express';
import { jwt } from 'oauth-warden';
import { createGuard, resourceMetadata } from 'oauth-warden/express';
import { listen } from './listen';

const { ISSUER: issuer = '', AUDIENCE: audience = '' } = process.env;
const app = express();
const url = await listen(app);

const metadata = resourceMetadata({ resource: `${url}/api`, authorizationServers: issuer, scopes: ['read'] });
const guard = createGuard({
  bearer: jwt({ issuer, audience }),
  dpop: 'allowed',
  resourceMetadataUrl: metadata.url,
});

app.use(metadata);
app.get('/api/photos', guard({ scopes: ['read'] }), (req, res) => {
  res.json({ consumer: req.oauth.consumer?.key, user: req.oauth.user });
});
console.log(`${url}/api/photos`);
