// Plays the part of someone's OAuth 2 application, so that the whole flow can be tried in a browser.
import { hash, randomBytes } from 'node:crypto';
import express, { type Request, type Router } from 'express';
import { LRUCache } from 'lru-cache';
import { accountHooks, sessionIdOf, sessions } from './accounts';
import { escapeHtml, page } from './page';

interface Trial {
  client: { client_id: string; client_secret: string };
  state: string;
  verifier: string;
  accessToken?: string;
  lastReply?: string;
}

const callbackOf = (req: Request): string => `${req.protocol}://${req.host}/try/callback`;

/** By the socket, since a Host header could name any server. */
const ownUrl = (req: Request, path: string): string => `http://127.0.0.1:${req.socket.localPort ?? 0}${path}`;

function trialPage(req: Request, trial: Trial | undefined): string {
  const call = `<form method="post" action="/try/call"><button>Call the API</button></form>
    <p>Revoke it under <a href="/account/grants">Applications I allowed</a>, and call again.</p>`;
  return page(
    'Try an application',
    `${trial?.lastReply === undefined ? '' : `<pre role="status">${escapeHtml(trial.lastReply)}</pre>`}
    ${trial?.accessToken === undefined ? '' : call}
    <p>Create an OAuth 2 application under <a href="/account/applications">My applications</a> with the callback
    <code>${escapeHtml(callbackOf(req))}</code>, and paste its credentials here.</p>
    <form method="post" action="/try">
      <p><label>Key <input name="key" required></label></p>
      <p><label>Secret, if it has one <input name="secret" autocomplete="off"></label></p>
      <button>Connect</button>
    </form>`,
  );
}

export function trialClient(resourcePath: string): Router {
  const trials = new LRUCache<string, Trial>({ max: 1000 });
  const router = express.Router();

  router.use('/try', (req, res, next) => {
    if (sessions.has(sessionIdOf(req))) next();
    else res.redirect(303, accountHooks.signInUrl('/try'));
  });
  router.get('/try', (req, res) => res.send(trialPage(req, trials.get(sessionIdOf(req)))));

  router.post('/try', express.urlencoded(), (req, res) => {
    const form = new URLSearchParams(req.body as Record<string, string>);
    const client = {
      client_id: form.get('key')?.trim() ?? '',
      client_secret: form.get('secret')?.trim() ?? '',
    };
    const trial = {
      client,
      state: randomBytes(16).toString('hex'),
      verifier: randomBytes(32).toString('hex'),
    };
    trials.set(sessionIdOf(req), trial);
    const query = new URLSearchParams({
      response_type: 'code',
      client_id: client.client_id,
      redirect_uri: callbackOf(req),
      state: trial.state,
      code_challenge: hash('sha256', trial.verifier, 'base64url'),
      code_challenge_method: 'S256',
    });
    res.redirect(303, `/oauth2/authorize?${query.toString()}`);
  });

  router.get('/try/callback', async (req, res) => {
    const trial = trials.get(sessionIdOf(req));
    const { code, state, error } = req.query;
    if (trial && state === trial.state && typeof code === 'string') {
      const grant = { grant_type: 'authorization_code', code, code_verifier: trial.verifier };
      const body = new URLSearchParams({ ...grant, ...trial.client, redirect_uri: callbackOf(req) });
      const response = await fetch(ownUrl(req, '/oauth2/token'), { method: 'POST', body });
      const reply = (await response.json()) as { access_token?: string; error_description?: string };
      trial.accessToken = reply.access_token;
      trial.lastReply = reply.error_description ?? 'Connected.';
    } else if (trial) trial.lastReply = `Not connected: ${typeof error === 'string' ? error : 'wrong state'}`;
    res.redirect(303, '/try');
  });

  router.post('/try/call', async (req, res) => {
    const trial = trials.get(sessionIdOf(req));
    if (trial?.accessToken !== undefined) {
      const headers = { authorization: `Bearer ${trial.accessToken}` };
      const response = await fetch(ownUrl(req, resourcePath), { headers });
      trial.lastReply = `${response.status} ${response.statusText}\n${await response.text()}`;
    }
    res.redirect(303, '/try');
  });
  return router;
}
