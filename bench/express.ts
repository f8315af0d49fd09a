// What we and the peers add to a request inside Express: the server's CPU time with a guard, less that without one.
import { many, printRatio, printTimes, ROUNDS, type Times } from './measure';
import { photosRequest } from './requests';
import { startServer, wireBytes, type ServerProcess } from './server-process';
import { accessToken, newSigner } from './tokens';

const OURS = 'oauth-warden';
const REQUESTS_PER_TURN = 200;
// Enough for each contender to meet its share of the garbage collections in each round.
const TURNS_PER_ROUND = 12;
const WARM_UP_ROUNDS = 5;
// Each cache holds this many. The list of new tokens is longer, so each has been evicted when it comes again.
const CACHED = 1000;

interface Row {
  title: string;
  /** The first has the target. */
  peers: [string, ...string[]];
  atMost: number;
  requestsFor: (turn: number) => Buffer[];
}

async function race(server: ServerProcess, { title, peers, atMost, requestsFor }: Row): Promise<void> {
  const names = ['none', OURS, ...peers];
  const times: Times = new Map(names.map((name) => [name, []]));
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    const sums = new Map<string, number>();
    for (let turn = round * TURNS_PER_ROUND; turn < (round + 1) * TURNS_PER_ROUND; turn++) {
      const requests = requestsFor(turn);
      // In changing order, so that a slow moment of the machine hits all.
      const order = [...names.slice(turn % names.length), ...names.slice(0, turn % names.length)];
      for (const name of round % 2 === 0 ? order : order.toReversed())
        sums.set(name, (sums.get(name) ?? 0) + (await server.timeOf(requests, name)));
    }
    if (round >= WARM_UP_ROUNDS) for (const [name, sum] of sums) times.get(name)?.push(sum / TURNS_PER_ROUND);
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
    requestsFor: (turn) => turns[turn % turns.length] ?? [],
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
