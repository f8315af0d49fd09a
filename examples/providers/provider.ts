import type { Express } from 'express';
import type { Consumer } from 'oauth-warden/issuer';

/** Adds its routes to an app that has a sign-in page and listens at `url`. Returns a consumer to try it with. */
export type Provider = (
  app: Express,
  url: string,
) => Promise<{ consumer: Consumer; secret: string; resource: string }>;
