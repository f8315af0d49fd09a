import { createVerifier } from 'oauth-warden';
import { createTestIssuer } from 'oauth-warden/tools';
import { codeUnder, run } from '../support/examples';
import { withBearer } from '../support/plain-oauth1';

export const names = { issuer: 'https://login.example.com/', audience: 'https://api.example.com' };
export const issuer = createTestIssuer(names);
export const settings = { ...names, fetch: issuer.fetch };

export const recipe = (heading, given) =>
  run(codeUnder('docs/recipes.md', heading)[0], { settings, ...given });

export const verify = (bearer, token) => createVerifier({ bearer }).verify(withBearer(token));
