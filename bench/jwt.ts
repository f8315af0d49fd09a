import { hash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expressjwt } from 'express-jwt';
import { auth } from 'express-oauth2-jwt-bearer';
import { calculateJwkThumbprint } from 'jose';
import { jwt } from 'oauth-warden';
import { createGuard } from 'oauth-warden/express';
import { inFlight, many, printRatio, quantile, race, type Contender } from './measure';
import { flat } from './requests';
import { accessToken, audience, issuer, newSigner, signedJwt } from './tokens';

const signer = newSigner('RS256');
const PEERS = ['express-oauth2-jwt-bearer', 'express-jwt'] as const;

interface Credentials {
  authorization: string;
  dpop?: string;
}

/** As much of Express's request as the three read. */
class PlainRequest {
  method = 'GET';
  protocol = 'https';
  originalUrl = '/photos';
  query = {};
  headers: Record<string, string>;
  rawHeaders: string[];

  constructor(credentials: Credentials) {
    this.headers = { host: 'api.example.com', ...credentials };
    this.rawHeaders = ['Host', 'api.example.com', 'Authorization', credentials.authorization];
  }

  get(name: string): string | undefined {
    return this.headers[name.toLowerCase()];
  }

  is(): null {
    return null;
  }
}

/** The request is made on the clock, so that what is attached to it is garbage afterwards, as it is in a server. */
function calling(middleware: unknown, width: number): Contender<Credentials> {
  const call = middleware as (req: object, res: object, next: (error?: unknown) => void) => void;
  return inFlight(
    width,
    (credentials) =>
      new Promise((resolve) =>
        call(new PlainRequest(credentials), {}, (error) => resolve(error === undefined)),
      ),
  );
}

export async function jwtRaces(): Promise<void> {
  const keys = JSON.stringify({
    keys: [{ ...signer.publicKey?.export({ format: 'jwk' }), kid: 'one', alg: 'RS256' }],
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
      prepare: () => tokens.map((token) => ({ authorization: flat(`Bearer ${token}`) })),
      contenders: {
        'guard()': calling(
          createGuard({ bearer: jwt({ issuer, audience, jwksUri, maxCachedTokens }) })(),
          width,
        ),
        [PEERS[0]]: calling(auth({ issuer, audience, jwksUri, tokenSigningAlg: 'RS256' }), width),
        // A parsed key, which is its fastest set-up.
        [PEERS[1]]: calling(
          expressjwt({ issuer, audience, secret: signer.publicKey ?? signer.key, algorithms: ['RS256'] }),
          width,
        ),
      },
    });
    const median = (name: string): number => quantile(times.get(name) ?? [], 0.5);
    const faster = median(PEERS[0]) < median(PEERS[1]) ? PEERS[0] : PEERS[1];
    printRatio(`rate beside ${faster}`, times, faster, 'guard()', { atLeast });
  }

  const tokens = many(2000, () => accessToken(signer));
  await run('RS256 JWT, 100 tokens seen before', many(20, () => tokens.slice(0, 100)).flat(), 1, 10_000, 10);
  // The cache is on and too small to help: each token has been evicted when it comes again.
  await run('RS256 JWT, new tokens, 64 in flight', tokens, 64, 1000, 0.9);
  await dpopRace(jwksUri);
  server.close().closeAllConnections();
}

/** One client with one token, and a new ES256 proof for each request. */
async function dpopRace(jwksUri: string): Promise<void> {
  const client = newSigner('ES256');
  const jwk = client.publicKey?.export({ format: 'jwk' }) ?? {};
  const token = accessToken(signer, { cnf: { jkt: await calculateJwkThumbprint(jwk) } });
  const claims = {
    htm: 'GET',
    htu: 'https://api.example.com/photos',
    ath: hash('sha256', token, 'base64url'),
  };
  const times = await race<Credentials>({
    title: 'A DPoP request, one at a time',
    prepare: () =>
      many(300, () => ({
        authorization: flat(`DPoP ${token}`),
        dpop: flat(signedJwt(client, { typ: 'dpop+jwt', jwk }, claims)),
      })),
    contenders: {
      'guard(), with its replay check': calling(
        createGuard({ bearer: jwt({ issuer, audience, jwksUri }), dpop: 'required' })(),
        1,
      ),
      [PEERS[0]]: calling(
        auth({
          issuer,
          audience,
          jwksUri,
          tokenSigningAlg: 'RS256',
          dpop: { enabled: true, required: true },
        }),
        1,
      ),
    },
  });
  printRatio(`rate beside ${PEERS[0]}`, times, PEERS[0], 'guard(), with its replay check', { atLeast: 2 });
}
