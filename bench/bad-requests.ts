// What a stranger can make the guard do, beside what a good request costs.
import type { GuardedRequest, Verifier } from 'oauth-warden';
import { many, printRatio, race, type Contender } from './measure';
import { flat, newVerifier, photosRequest, signed, type WireRequest } from './requests';

/** Counts the requests that get the expected verdict. */
function expecting<Input>(
  outcome: string,
  verifier: Verifier,
  pick: (input: Input) => GuardedRequest,
): Contender<Input> {
  return async (inputs) => {
    let count = 0;
    for (const input of inputs) {
      const verdict = await verifier.verify(pick(input));
      if ((verdict.ok ? 'pass' : verdict.problem) === outcome) count++;
    }
    return count;
  };
}

async function forgedRace(): Promise<void> {
  type Input = Record<'valid' | 'forged', WireRequest>;
  const verifier = newVerifier();
  const times = await race<Input>({
    title: 'HMAC-SHA1, a request that was changed after signing',
    prepare: () =>
      many(5000, () => {
        const { request } = photosRequest();
        return {
          valid: request,
          forged: { ...request, target: flat(request.target.replace('page=2', 'page=3')) },
        };
      }),
    contenders: {
      valid: expecting<Input>('pass', verifier, ({ valid }) => valid),
      forged: expecting<Input>('signature_invalid', verifier, ({ forged }) => forged),
    },
  });
  printRatio('rate beside a valid one', times, 'valid', 'forged', { atLeast: 0.9 });
}

async function largeFormRace(): Promise<void> {
  const verifier = newVerifier({ bearer: (token) => (token === 'good' ? { user: 'demo' } : undefined) });
  const body = new URLSearchParams(
    many(1000, (index): [string, string] => [`f${index}`, 'a line of text, '.repeat(55)]),
  );
  const sentWith =
    (authorization?: string) =>
    (request: WireRequest): GuardedRequest => ({
      ...request,
      headers: { ...request.headers, authorization },
    });
  const times = await race<WireRequest>({
    title: `A form of ${(String(body).length / 1e6).toFixed(1)} MB in 1000 fields`,
    prepare: () => many(3, () => signed({ url: 'http://api.example.com/notes', body })),
    contenders: {
      signed: expecting<WireRequest>('pass', verifier, (request) => request),
      'with a bearer token': expecting('pass', verifier, sentWith('Bearer good')),
      'with no credentials': expecting('credentials_absent', verifier, sentWith()),
    },
  });
  for (const name of ['with a bearer token', 'with no credentials'])
    printRatio(`rate ${name}, beside signed`, times, 'signed', name, { atLeast: 10 });
}

export async function badRequestRaces(): Promise<void> {
  await forgedRace();
  await largeFormRace();
}
