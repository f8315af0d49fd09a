// What a guard adds to a request on each host: the server's CPU time with it, less that without it.
import { generateKeyPairSync } from 'node:crypto';
import { SignJWT } from 'jose';
import { many, quantile } from './measure';
import { photosRequest } from './requests';
import { CONNECTIONS, startServer, wireBytes, type ServerProcess } from './server-process';

const HOSTS = ['Express', 'Koa', 'Fastify', 'node:http', 'Hono'];
const REQUESTS_PER_TURN = 1000;
const WARM_UP_ROUNDS = 8;
const ROUNDS = Number(process.env.ROUNDS ?? 21);

const issuer = 'https://login.example.com/';
const audience = 'https://api.example.com';

type Credentials = 'signature' | 'token';

interface Row {
  label: string;
  /** As bench/http-server.ts knows it. */
  variant: string;
  credentials: Credentials;
}

// The server without a guard gets both kinds of request, since their headers differ in length.
const ROWS: readonly Row[] = [
  { label: 'no guard, a signed request', variant: 'none', credentials: 'signature' },
  { label: 'OAuth 1', variant: 'OAuth 1', credentials: 'signature' },
  { label: 'no guard, a bearer token', variant: 'none', credentials: 'token' },
  { label: 'an RS256 JWT seen before', variant: 'JWT', credentials: 'token' },
  { label: 'an RS256 JWT, with the cache off', variant: 'JWT, no cache', credentials: 'token' },
];

export async function httpRaces(): Promise<void> {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const token = await new SignJWT({
    iss: issuer,
    aud: audience,
    sub: 'u1',
    client_id: 'printer',
    scope: 'read',
  })
    .setProtectedHeader({ alg: 'RS256', typ: 'JWT' })
    .setExpirationTime('1h')
    .sign(privateKey);
  const { request } = photosRequest();
  const withToken = wireBytes({
    ...request,
    headers: { ...request.headers, authorization: `Bearer ${token}` },
  });
  const makers = { signature: () => wireBytes(photosRequest().request), token: () => withToken };
  const pem = publicKey.export({ type: 'spki', format: 'pem' }).toString();

  for (const host of HOSTS) {
    const servers = new Map<string, ServerProcess>();
    try {
      for (const variant of new Set(ROWS.map((row) => row.variant)))
        servers.set(variant, await startServer('http-server.ts', [host, variant, issuer, audience, pem]));
      print(host, await takeTurns(ROWS, servers, makers));
    } finally {
      for (const server of servers.values()) server.stop();
    }
  }
}

/** In changing order, so that a slow moment of the machine hits all. */
async function takeTurns(
  rows: readonly Row[],
  servers: ReadonlyMap<string, ServerProcess>,
  makers: Record<Credentials, () => Buffer>,
): Promise<Map<Row, number[]>> {
  const times = new Map(rows.map((row): [Row, number[]] => [row, []]));
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    const requests = {
      signature: many(REQUESTS_PER_TURN, makers.signature),
      token: many(REQUESTS_PER_TURN, makers.token),
    };
    for (const row of round % 2 === 0 ? rows : rows.toReversed()) {
      const time = await servers.get(row.variant)?.timeOf(requests[row.credentials]);
      if (round >= 0) times.get(row)?.push(time ?? NaN);
    }
  }
  return times;
}

function print(host: string, times: ReadonlyMap<Row, number[]>): void {
  console.log(`\n${host} over HTTP, ${CONNECTIONS} connections, the server's CPU time for a request`);
  let unguarded: number[] = [];
  for (const [{ label, variant }, each] of times) {
    if (variant === 'none') unguarded = each;
    const shown = variant === 'none' ? each : each.map((time, round) => time - (unguarded[round] ?? NaN));
    const [low, median, high] = [0.25, 0.5, 0.75].map((fraction) => quantile(shown, fraction).toFixed(1));
    const name = variant === 'none' ? label : `+ ${label}`;
    console.log(`  ${name.padEnd(44)}${String(median)} (${String(low)} to ${String(high)}) µs`);
  }
}
