import type { GuardedRequest } from '@oauth-warden/core';

/** The request as hooks get it. `native` is Express's `req`, Koa's `ctx` or the `Request`. */
export type IssuerRequest<Native = unknown> = GuardedRequest<Native> & { native: Native };
