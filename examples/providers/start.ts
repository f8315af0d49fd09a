// npm run -s provider NAME
import express, { type ErrorRequestHandler } from 'express';
import { listen } from '../listen';
import { signInRoutes } from '../site/accounts';
import { dataspace } from './dataspace';
import { hello } from './hello';
import { lookup } from './lookup';
import { social } from './social';
import { video } from './video';

const providers = new Map(Object.entries({ social, lookup, video, hello, dataspace }));
const provider = providers.get(process.argv[2] ?? '');
if (!provider) {
  console.error(`Usage: npm run -s provider ${[...providers.keys()].join('|')}`);
  process.exit(2);
}

const explainMistake: ErrorRequestHandler = (error: Error & { status?: number }, _req, res, next) => {
  if (error.status !== undefined && error.status < 500)
    res.status(error.status).json({ error: error.message });
  else next(error);
};

const site = signInRoutes({ '/account/applications': 'My applications' });
// xAuth and PLAINTEXT need TLS, which a proxy on this machine may end.
const app = express().set('trust proxy', 'loopback').use(site);
app.get('/callback', (req, res) => res.json(req.query));
const url = await listen(app);
const { consumer, secret, resource } = await provider(app, url);
app.use(explainMistake);

console.log(JSON.stringify({ url, consumerKey: consumer.key, consumerSecret: secret, resource }));
console.log(`Sign in at ${url}/sign-in as demo, with the password demo-password.`);
console.log(
  `The consumer's flows: ${consumer.flows.join(', ')}. Its callback: ${consumer.callbacks[0] ?? 'none'}`,
);
