// Stands in for an app's own users and sessions, of which the issuer keeps none. The passwords are public.
import { randomUUID } from 'node:crypto';
import express, { type Request, type Router } from 'express';
import { LRUCache } from 'lru-cache';
import type { IssuerRequest } from 'oauth-warden/issuer';
import { escapeHtml, page } from './page';

const passwords = new Map([
  ['demo', 'demo-password'],
  ['admin', 'admin-password'],
]);

/** The user of each session id. */
export const sessions = new LRUCache<string, string>({ max: 10_000, ttl: 8 * 3_600_000 });

export const sessionIdOf = (req: Request): string =>
  /(?:^|; )session=([\w-]+)/.exec(req.headers.cookie ?? '')?.[1] ?? '';

/** For routes of the app that need a user. */
export function requireUser(req: Request): string {
  const user = sessions.get(sessionIdOf(req));
  if (user === undefined) throw Object.assign(new Error('Sign in at /sign-in first.'), { status: 401 });
  return user;
}

/** All that the issuer asks of the app. */
export const accountHooks = {
  signedInUser: ({ native: req }: IssuerRequest<Request>) => sessions.get(sessionIdOf(req)),
  signInUrl: (returnTo: string) => `/sign-in?next=${encodeURIComponent(returnTo)}`,
  checkPassword: ({ username, password }: { username: string; password: string }) =>
    passwords.get(username) === password ? username : undefined,
};

function signInPage(username = '', error = ''): string {
  return page(
    'Sign in',
    `<p>Try <code>demo</code> with the password <code>demo-password</code>.</p>
    ${error && `<p role="alert"><strong>${error}</strong></p>`}
    <form method="post">
      <p><label>User name <input name="username" autocomplete="username" required value="${escapeHtml(username)}"></label></p>
      <p><label>Password <input name="password" type="password" autocomplete="current-password" required></label></p>
      <button>Sign in</button>
    </form>`,
  );
}

function homePage(user: string | undefined, links: Record<string, string>): string {
  const items = Object.entries(links).map(([path, title]) => `<li><a href="${path}">${title}</a></li>`);
  const account =
    user === undefined
      ? '<p>You are not signed in. <a href="/sign-in">Sign in</a></p>'
      : `<p>Signed in as ${escapeHtml(user)}.</p>
        <form method="post" action="/sign-out"><button>Sign out</button></form>`;
  return page('Example site', `<ul>${items.join('')}</ul>${account}`);
}

/** Serves the home page, sign-in and sign-out. `links` maps each path on the home page to its title. */
export function signInRoutes(links: Record<string, string>): Router {
  return express
    .Router()
    .get('/', (req, res) => res.send(homePage(sessions.get(sessionIdOf(req)), links)))
    .post('/sign-out', (req, res) => {
      // Another site must not be able to sign the user out (CSRF).
      if (req.get('sec-fetch-site') !== 'cross-site') {
        sessions.delete(sessionIdOf(req));
        res.clearCookie('session');
      }
      res.redirect(303, '/');
    })
    .get('/sign-in', (_req, res) => res.send(signInPage()))
    .post('/sign-in', express.urlencoded(), (req, res) => {
      const { username, password } = (req.body ?? {}) as Record<string, unknown>;
      const attempt = { username: typeof username === 'string' ? username : '', password: String(password) };
      const user =
        req.get('sec-fetch-site') === 'cross-site' ? undefined : accountHooks.checkPassword(attempt);
      if (user === undefined) {
        res.status(403).send(signInPage(attempt.username, 'Wrong name or password.'));
        return;
      }

      const id = randomUUID();
      sessions.set(id, user);
      res.cookie('session', id, { httpOnly: true, sameSite: 'lax', secure: req.secure });
      // Only a path of this site: `//host` and `/\host` would lead away.
      const { next } = req.query;
      res.redirect(303, typeof next === 'string' && /^\/\w/.test(next) ? next : '/');
    });
}
