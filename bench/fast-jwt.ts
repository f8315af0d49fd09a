import { createVerifier as createPeer } from 'fast-jwt';
import { createVerifier, jwt, type GuardedRequest } from 'oauth-warden';
import { many, printRatio, race } from './measure';
import { flat, verifying } from './requests';
import { accessToken, audience, issuer, newSigner, type Signer } from './tokens';

interface Input {
  token: string;
  request: GuardedRequest;
}

// Both caches hold this many. A list of new tokens is longer, so each has been evicted when it comes again.
const CACHED = 250;

function inputOf(token: string): Input {
  const headers = { authorization: flat(`Bearer ${token}`) };
  return {
    token: flat(token),
    request: { method: 'GET', scheme: 'https', host: 'api.example.com', target: '/', headers },
  };
}

async function raceOn(title: string, signer: Signer, tokens: string[], atLeast: number): Promise<void> {
  const { alg, key } = signer;
  const keys = alg === 'HS256' ? { secret: key } : { publicKey: key };
  const verifier = createVerifier({ bearer: jwt({ issuer, audience, maxCachedTokens: CACHED, ...keys }) });
  const peer = createPeer({
    key,
    algorithms: [alg],
    allowedIss: issuer,
    allowedAud: audience,
    cache: CACHED,
  });

  const times = await race<Input>({
    title: `${alg} JWT, ${title}`,
    prepare: () => tokens.map(inputOf),
    contenders: {
      'verify()': verifying(verifier),
      // It gets the bare token, and answers without a promise.
      'fast-jwt': (inputs) => inputs.filter(({ token }) => peer(token) as unknown).length,
    },
  });
  printRatio('rate beside fast-jwt', times, 'fast-jwt', 'verify()', { atLeast });
}

export async function fastJwtRaces(): Promise<void> {
  const hmac = newSigner('HS256');
  await raceOn(
    'new tokens',
    hmac,
    many(10_000, () => accessToken(hmac)),
    1.1,
  );
  for (const alg of ['ES256', 'EdDSA', 'RS256'] as const) {
    const signer = newSigner(alg);
    const tokens = many(alg === 'RS256' ? 2000 : 1000, () => accessToken(signer));
    await raceOn('new tokens', signer, tokens, 0.95);
  }
  for (const signer of [newSigner('RS256'), hmac]) {
    const few = many(100, () => accessToken(signer));
    await raceOn('100 tokens seen before', signer, many(100, () => few).flat(), 1.5);
  }
}
