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
class PlainRequest {
  method = 'GET';
  protocol = 'https';
  originalUrl = '/photos';
  query = {};
  headers: Record<string, string>;
  rawHeaders: string[];

  constructor(authorization: string) {
    this.headers = { host: 'api.example.com', authorization };
    this.rawHeaders = ['Host', 'api.example.com', 'Authorization', authorization];
  }

  get(name: string): string | undefined {
    return this.headers[name.toLowerCase()];
  }

  is(): null {
    return null;
  }
}

/** The request is made on the clock, so that what is attached to it is garbage afterwards, as it is in a server. */
function calling(middleware: unknown, width: number): Contender<string> {
  const call = middleware as (req: object, res: object, next: (error?: unknown) => void) => void;
  return inFlight(
    width,
    (header) =>
      new Promise((resolve) => call(new PlainRequest(header), {}, (error) => resolve(error === undefined))),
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
      prepare: () => tokens.map((token) => flat(`Bearer ${token}`)),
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
