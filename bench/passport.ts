import { createRequire } from 'node:module';
import type { RequestHandler } from 'express';
import { consumers, tokens } from '../examples/api/credentials';

type Done = (error: null, ...results: unknown[]) => void;

/** With the Passport that the strategy depends on, and the cheapest replay check that it can have. */
export function passportGuards(): RequestHandler[] {
  const require = createRequire(import.meta.url);
  const { TokenStrategy } = require('passport-http-oauth') as {
    TokenStrategy: new (...callbacks: ((...given: never[]) => void)[]) => object;
  };
  const passport = require('passport') as {
    use(strategy: object): void;
    initialize(): RequestHandler;
    authenticate(name: string, settings: object): RequestHandler;
  };
  const seen = new Set<string>();
  passport.use(
    new TokenStrategy(
      (key: string, done: Done) => done(null, consumers.get(key), consumers.get(key)?.secret),
      (key: string, done: Done) => done(null, tokens.get(key)?.user, tokens.get(key)?.secret),
      (time: string, nonce: string, done: Done) => done(null, seen.size < seen.add(time + nonce).size),
    ),
  );
  return [passport.initialize(), passport.authenticate('oauth', { session: false })];
}
