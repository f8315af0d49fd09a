// `npm start`: the example API on Express and on Koa, the issuer's pages and the playground, all in memory.
import { startPlayground } from '@oauth-warden/tools/playground';
import type { GuardOptions } from 'oauth-warden/express';
import { sign } from 'oauth-warden/tools';
import { example, lookups } from './api/credentials';
import { expressApi } from './api/express';
import { koaApi } from './api/koa';
import { listen } from './listen';
import { createSite } from './site/site';

const { bearerToken, ...credentials } = example;
const firstPort = Number(process.env.PORT ?? 3000);

/** Falls back on a free port where the usual one is taken. */
async function onPort<T>(offset: number, start: (port: number) => Promise<T>): Promise<T> {
  return firstPort === 0 ? start(0) : start(firstPort + offset).catch(() => start(0));
}

// The API knows the fixed example credentials, and those that the site hands out.
const site = createSite();
const issued = site.lookups;
const options: GuardOptions = {
  oauth1: {
    findConsumer: (key, request) =>
      lookups.oauth1.findConsumer(key) ?? issued.oauth1?.findConsumer(key, request),
    findToken: (token, ...rest) =>
      lookups.oauth1.findToken(token) ?? issued.oauth1?.findToken?.(token, ...rest),
  },
  bearer: (token, request) => lookups.bearer(token) ?? issued.bearer?.(token, request),
};

const expressUrl = await onPort(0, (port) => listen(site.app.use(expressApi(options)), port));
const koaUrl = await onPort(1, (port) => listen(koaApi(options).callback(), port));
const photos = `${expressUrl}/api/photos`;
const playground = await onPort(2, (port) =>
  startPlayground({ port, defaults: { ...credentials, url: photos } }),
);

async function show(what: string, url: string, init: RequestInit): Promise<void> {
  const reply = await fetch(url, init);
  const text = await reply.text();
  console.log(
    `  ${what.padEnd(14)}${reply.status} ${new URLSearchParams(text).get('oauth_problem') ?? text}`,
  );
}

for (const [name, url] of Object.entries({ Express: photos, Koa: `${koaUrl}/api/photos` })) {
  console.log(`\n${name} ${url}`);
  const request = sign({ url }, credentials);
  await show('signed call', url, request);
  await show('its replay', url, request);
  await show('bearer call', url, { headers: { authorization: `Bearer ${bearerToken}` } });
}

const { consumerKey, consumerSecret, token, tokenSecret } = credentials;
const flags = `--consumer-key ${consumerKey} --consumer-secret ${consumerSecret} --token ${token} --token-secret ${tokenSecret}`;
console.log(`
Try a bearer call, and a signed one:
  curl -H 'Authorization: Bearer ${bearerToken}' ${photos}
  npx tsx packages/tools/src/cli.ts sign ${photos} ${flags} | sh

Create an application, allow it and revoke it: ${expressUrl}/try
See how a request is signed, or why it fails:  ${playground.url}

Ctrl-C ends it.`);
