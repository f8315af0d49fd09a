// Lookups in SQL, on an SQLite in memory. npx tsx examples/sql.ts
import { hash } from 'node:crypto';
import express from 'express';
import { cached } from 'oauth-warden';
import { createGuard } from 'oauth-warden/express';
import initSqlJs from 'sql.js';
import { example } from './api/credentials';
import { listen } from './listen';

const db = new (await initSqlJs()).Database();
db.run(`
  CREATE TABLE consumers (key TEXT PRIMARY KEY, secret TEXT NOT NULL);
  CREATE TABLE tokens (token TEXT PRIMARY KEY, secret TEXT NOT NULL, consumer TEXT NOT NULL, user TEXT, scopes TEXT);
  CREATE TABLE access_tokens (hash TEXT PRIMARY KEY, consumer TEXT, user TEXT, scopes TEXT, expires_at INTEGER);
`);

// A bearer token is stored as a hash, so that a copy of the table opens nothing.
const digest = (token: string): string => hash('sha256', token);
const { consumerKey, consumerSecret, token, tokenSecret, bearerToken } = example;
db.run('INSERT INTO consumers VALUES (?, ?)', [consumerKey, consumerSecret]);
db.run("INSERT INTO tokens VALUES (?, ?, ?, 'demo', 'read write')", [token, tokenSecret, consumerKey]);
db.run("INSERT INTO access_tokens VALUES (?, ?, 'demo', 'read', ?)", [
  digest(bearerToken),
  consumerKey,
  Date.now() + 3_600_000,
]);

/** A key is the client's text, so it is always a bound parameter. */
function firstRow(sql: string, key: string): unknown {
  const statement = db.prepare(sql, [key]);
  try {
    return statement.step() ? statement.getAsObject() : undefined;
  } finally {
    statement.free();
  }
}

interface GrantRow {
  consumerKey: string;
  user: string;
  scopes: string;
}

const findConsumer = cached(
  (key) => firstRow('SELECT secret FROM consumers WHERE key = ?', key) as { secret: string } | undefined,
);

const guard = createGuard({
  oauth1: {
    findConsumer,
    findToken(key) {
      const sql = 'SELECT secret, consumer AS consumerKey, user, scopes FROM tokens WHERE token = ?';
      const row = firstRow(sql, key) as (GrantRow & { secret: string }) | undefined;
      return row && { ...row, scopes: row.scopes.split(' ') };
    },
  },
  bearer(key) {
    const sql =
      'SELECT consumer AS consumerKey, user, scopes, expires_at AS expiresAt FROM access_tokens WHERE hash = ?';
    const row = firstRow(sql, digest(key)) as (GrantRow & { expiresAt: number }) | undefined;
    return row && { ...row, scopes: row.scopes.split(' ') };
  },
});

const app = express();
app.get('/api/photos', guard({ scopes: ['read'] }), (req, res) => {
  res.json({ caller: req.oauth });
});
console.log(`${await listen(app)}/api/photos`);
