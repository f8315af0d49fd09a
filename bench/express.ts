// What we and the peers add to a request inside Express: the server's CPU time with a guard, less that without one.
import { many, printRatio, printTimes, ROUNDS, type Times } from './measure';
import { photosRequest } from './requests';
import { startServer, wireBytes, type ServerProcess } from './server-process';
import { accessToken, newSigner } from './tokens';

const OURS = 'oauth-warden';
const REQUESTS_PER_TURN = 500;
const WARM_UP_ROUNDS = 16;
// Each cache holds this many. The list of new tokens is longer, so each has been evicted when it comes again.
const CACHED = 1000;

interface Row {
  title: string;
  /** The first has the target. */
  peers: [string, ...string[]];
  atMost: number;
  requestsFor: (round: number) => Buffer[];
}

async function race(server: ServerProcess, { title, peers, atMost, requestsFor }: Row): Promise<void> {
  const names = ['none', OURS, ...peers];
  const times: Times = new Map(names.map((name) => [name, []]));
  for (let round = 0; round < WARM_UP_ROUNDS + 3 * ROUNDS; round++) {
    const requests = requestsFor(round);
    // Each is first in its turn, so that a slow moment of the machine hits all.
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length] ?? '';
      const time = await server.timeOf(requests, name);
      if (round >= WARM_UP_ROUNDS) times.get(name)?.push(time);
    }
  }
  const alone = times.get('none') ?? [];
  const added: Times = new Map(
    names
      .slice(1)
      .map((name) => [name, (times.get(name) ?? []).map((time, round) => time - (alone[round] ?? NaN))]),
  );
  printTimes(
    `Inside Express, ${title}: the CPU time added`,
    new Map([['(the route alone)', alone], ...added]),
  );
  printRatio(`cost beside ${peers[0]}`, added, OURS, peers[0], { atMost });
}

async function withServer(args: string[], work: (server: ServerProcess) => Promise<void>): Promise<void> {
  const server = await startServer('express-server.ts', args);
  await work(server).finally(() => server.stop());
}

export async function expressRaces(): Promise<void> {
  const signer = newSigner('RS256');
  const { request } = photosRequest();
  const turns = many(2 + CACHED / REQUESTS_PER_TURN, () =>
    many(REQUESTS_PER_TURN, () =>
      wireBytes({
        ...request,
        headers: { ...request.headers, authorization: `Bearer ${accessToken(signer)}` },
      }),
    ),
  );
  const seen = many(REQUESTS_PER_TURN / 100, () => turns.flat().slice(0, 100)).flat();
  const isNew: Omit<Row, 'title'> = {
    peers: ['fast-jwt', 'express-jwt'],
    atMost: 1.15,
    requestsFor: (round) => turns[round % turns.length] ?? [],
  };

  await withServer([signer.key, String(CACHED)], async (server) => {
    await race(server, {
      title: 'an RS256 token seen before',
      peers: ['fast-jwt'],
      atMost: 1,
      requestsFor: () => seen,
    });
    await race(server, { ...isNew, title: 'a new RS256 token' });
    if (server.pin())
      await race(server, { ...isNew, peers: ['fast-jwt'], title: 'a new RS256 token, on one core' });
  });
  const requestsFor = (): Buffer[] => many(REQUESTS_PER_TURN, () => wireBytes(photosRequest().request));
  await withServer([], (server) =>
    race(server, { title: 'OAuth 1', peers: ['Passport'], atMost: 0.45, requestsFor }),
  );
}
