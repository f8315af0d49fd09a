// What docs/recipes.md takes to be the app's own.
declare const settings: import('oauth-warden').JwtOptions;
declare const app: import('express').Express;
declare const guard: import('oauth-warden/express').Guard;
declare const redis: import('ioredis').Redis;
declare const ca: string;
declare const trustedOrigin: string;
declare function findKey(hash: string): Promise<{ consumerKey: string; scopes: string[] } | null>;
declare const apiSpec: string;
