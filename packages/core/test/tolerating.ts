import { createVerifier } from 'oauth-warden';
import { explain } from 'oauth-warden/tools';
import { SECRET } from './mis-signer';

export const replayStore = { claim: () => 'claimed' };

export function verify(request, tolerate, options = {}, keys = { secret: SECRET }) {
  const oauth1 = {
    findConsumer: () => ({ ...keys, tolerate }),
    findToken: () => ({ secret: 't/u', consumerKey: 'k' }),
    twoLegged: true,
  };
  return createVerifier({ oauth1, replayStore, ...options }).verify(request);
}

export const passes = async (request, tolerate) => (await verify(request, tolerate)).ok;

export const codesOf = (request, secrets = { consumerSecret: SECRET }) =>
  explain(request, secrets).causes.map(({ code }) => code);
