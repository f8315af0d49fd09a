import { generateKeyPairSync, randomUUID, sign } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expressjwt } from 'express-jwt';
import { auth } from 'express-oauth2-jwt-bearer';
import { jwt } from 'oauth-warden';
import { createGuard } from 'oauth-warden/express';
import { inFlight, many, printRatio, quantile, race, type Contender } from './measure';
import { flat } from './requests';

const issuer = 'https://login.example.com/';
const audience = 'https://api.example.com';
const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
const PEERS = ['express-oauth2-jwt-bearer', 'express-jwt'] as const;

function newToken(): string {
  const iat = Math.floor(Date.now() / 1000);
  const claims = {
    iss: issuer,
    aud: audience,
    sub: 'u1',
    client_id: 'printer',
    scope: 'read write',
    iat,
    exp: iat + 3600,
    jti: randomUUID(),
  };
  const input = [{ alg: 'RS256', typ: 'JWT', kid: 'one' }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return `${input}.${sign('sha256', Buffer.from(input), privateKey).toString('base64url')}`;
}

/** As much of Express's request as the three read. */
function requestWith(token: string): object {
  const headers: Record<string, string> = { host: 'api.example.com', authorization: flat(`Bearer ${token}`) };
  const rawHeaders = Object.entries(headers).flat();
  const get = (name: string): string | undefined => headers[name.toLowerCase()];
  return {
    method: 'GET',
    protocol: 'https',
    originalUrl: '/photos',
    headers,
    rawHeaders,
    query: {},
    get,
    is: () => null,
  };
}

function calling(middleware: unknown, width: number): Contender<object> {
  const call = middleware as (req: object, res: object, next: (error?: unknown) => void) => void;
  return inFlight(
    width,
    (req) => new Promise((resolve) => call(req, {}, (error) => resolve(error === undefined))),
  );
}

export async function jwtRaces(): Promise<void> {
  const keys = JSON.stringify({
    keys: [{ ...publicKey.export({ format: 'jwk' }), kid: 'one', alg: 'RS256' }],
  });
  const server = createServer((_, res) => res.setHeader('content-type', 'application/json').end(keys));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const jwksUri = `http://127.0.0.1:${(server.address() as AddressInfo).port}/keys`;

  async function run(
    title: string,
    tokens: string[],
    width: number,
    maxCachedTokens: number,
    atLeast: number,
  ): Promise<void> {
    const times = await race({
      title,
      prepare: () => tokens.map(requestWith),
      contenders: {
        'guard()': calling(
          createGuard({ bearer: jwt({ issuer, audience, jwksUri, maxCachedTokens }) })(),
          width,
        ),
        [PEERS[0]]: calling(auth({ issuer, audience, jwksUri, tokenSigningAlg: 'RS256' }), width),
        // A parsed key, which is its fastest set-up.
        [PEERS[1]]: calling(
          expressjwt({ issuer, audience, secret: publicKey, algorithms: ['RS256'] }),
          width,
        ),
      },
    });
    const median = (name: string): number => quantile(times.get(name) ?? [], 0.5);
    const faster = median(PEERS[0]) < median(PEERS[1]) ? PEERS[0] : PEERS[1];
    printRatio(`rate beside ${faster}`, times, faster, 'guard()', { atLeast });
  }

  const tokens = many(4000, newToken);
  await run('RS256 JWT, 100 tokens seen before', many(40, () => tokens.slice(0, 100)).flat(), 1, 10_000, 10);
  // The cache is on and too small to help: each token has been evicted when it comes again.
  await run('RS256 JWT, new tokens, 64 in flight', tokens, 64, 1000, 0.9);
  server.close().closeAllConnections();
}
