import express, { type Express } from 'express';
import { createIssuer, type Issuer, type IssuerLookups, type IssuerOptions } from 'oauth-warden/issuer';
import type { User } from '../api/credentials';
import { accountHooks, signInRoutes } from './accounts';
import { trialClient } from './trial-client';

export interface Site {
  /** Mount it at the root, beside an API that serves `GET /api/photos`. Visitors start at `/`. */
  app: Express;
  /** For that API's guard. */
  lookups: IssuerLookups<User>;
  issuer: Issuer<User, express.Request>;
}

/** A sign-in page, the issuer's endpoints and pages for both protocols, and a client to try them with. */
export function createSite(
  stores: Pick<IssuerOptions, 'store' | 'replayStore' | 'encryptionKey'> = {},
): Site {
  const issuer = createIssuer({
    ...stores,
    ...accountHooks,
    realm: 'photos',
    oauth1: {},
    oauth2: {},
    scopes: { read: 'See your photos', write: 'Add photos' },
    findUser: (name): User => ({ name }),
    mayRegister: () => ({ scopes: ['read', 'write'] }),
  });
  const links = {
    '/try': 'Try an application',
    '/account/applications': 'My applications',
    '/account/grants': 'Applications I allowed',
  };
  const app = express().use(signInRoutes(links), issuer.express(), trialClient('/api/photos'));
  return { app, lookups: issuer.lookups, issuer };
}
