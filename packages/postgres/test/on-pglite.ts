// Runs in a process of its own, since PGlite does not load within jest. It prints what a second start still knows.
import { PGlite } from '@electric-sql/pglite';
import { createVerifier } from 'oauth-warden';
import { createIssuer, issuerStoreContract } from 'oauth-warden/issuer';
import { postgresIssuerStore, postgresReplayStore } from 'oauth-warden/postgres';
import { signed } from '../../../test/support/plain-oauth1';

function start() {
  const database = new PGlite(process.argv[2]);
  const options = { timeoutMs: 5000 };
  const store = postgresIssuerStore(database, options);
  const issuer = createIssuer({ oauth1: {}, store, replayStore: postgresReplayStore(database, options) });
  const verifier = createVerifier(issuer.lookups);
  return {
    database,
    store,
    issuer,
    verify: async (request) => (await verifier.verify(request)).problem ?? 'passed',
  };
}

const first = start();
const { consumer, secret } = await first.issuer.registerConsumer({
  owner: 'demo',
  name: 'Printer',
  flows: ['two_legged'],
});
const token = await first.issuer.issueOAuth1Token({ consumerKey: consumer.key, user: 'demo' });
const sign = () =>
  signed(
    {},
    { oauth_consumer_key: consumer.key, secret, oauth_token: token.token, tokenSecret: token.secret },
  );
const request = sign();
const outcomes = [await first.verify(request)];
for (const { run } of issuerStoreContract) await run(first.store);
await first.database.close();

const second = start();
outcomes.push(await second.verify(request), await second.verify(sign()));
await second.issuer.revokeGrants('demo');
outcomes.push(await second.verify(sign()));
await second.database.close();
console.log(JSON.stringify(outcomes));
