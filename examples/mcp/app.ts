import express, { type Express } from 'express';
import { createGuard, resourceMetadata } from 'oauth-warden/express';
import { createIssuer } from 'oauth-warden/issuer';
import { accountHooks, signInRoutes } from '../site/accounts';
import { scopesFor, serveTools } from './tools';

/** An MCP server at `${url}/mcp`, with its own issuer. */
export function mcpApp(url: string, clientDocuments: string[]): Express {
  const resource = `${url}/mcp`;
  const issuer = createIssuer({
    publicUrl: url,
    oauth2: { resources: [resource], clientDocuments },
    scopes: { read: 'See who you are', write: 'Add to your counter' },
    signedInUser: accountHooks.signedInUser,
    signInUrl: accountHooks.signInUrl,
  });
  const metadata = resourceMetadata({ resource, authorizationServers: url, scopes: ['read'] });
  const guard = createGuard({ ...issuer.lookupsFor(resource), resourceMetadataUrl: metadata.url });

  const site = signInRoutes({ '/account/grants': 'Applications I allowed' });
  const app = express().use(site, issuer.express(), metadata);
  app.post(
    '/mcp',
    express.json(),
    guard(({ native: req }) => ({ scopes: scopesFor(req?.body) })),
    serveTools,
  );
  // It keeps no sessions, so it has no stream to offer.
  app.all('/mcp', (_req, res) => res.set('allow', 'POST').sendStatus(405));
  return app;
}
