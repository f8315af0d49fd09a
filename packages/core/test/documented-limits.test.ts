// Limits and risks that the manual states.
import { createHmac } from 'node:crypto';
import { createVerifier, memoryReplayStore } from 'oauth-warden';
import { sign } from 'oauth-warden/tools';

const consumer = { consumerKey: 'printer', consumerSecret: 'secret' };
const url = 'https://api.example.com/photos';

describe('a full memory replay store', () => {
  const START = 1_800_000_000;

  /** Fills the store with ten requests a second from one user, and returns a function that sends as another. */
  async function afterFlood(maxEntries) {
    let second = START;
    const verifier = createVerifier({
      now: () => second * 1000,
      onVerdict() {},
      replayStore: memoryReplayStore({ maxEntries }),
      oauth1: {
        findConsumer: () => ({ secret: 'secret' }),
        findToken: (user) => ({ secret: 'secret', user, consumerKey: 'printer' }),
      },
    });
    const send = (token, lag) =>
      verifier.verify(sign({ url }, { ...consumer, token, tokenSecret: 'secret', timestamp: second - lag }));
    for (let count = 0; count < 200; count++) {
      second = START + Math.floor(count / 10);
      await send('ada', 0);
    }
    return async (lag) => (await send('bob', lag)).problem;
  }

  it("refuses another user whose clock lags by more than the consumer's share holds", async () => {
    const problemAt = await afterFlood(100);
    expect([await problemAt(5), await problemAt(15)]).toEqual([undefined, 'timestamp_refused']);
  });

  it('refuses fresh requests if the share holds under one second', async () => {
    expect(await (await afterFlood(5))(0)).toBe('timestamp_refused');
  });
});

it('accepts the keyed hash of a chosen body as the signature of another request', async () => {
  const nonce = 'n';
  const timestamp = Math.floor(Date.now() / 1000);
  const query = `oauth_consumer_key=printer&oauth_nonce=${nonce}&oauth_signature_method=HMAC-SHA1&oauth_timestamp=${timestamp}`;
  const body = ['GET', url, query].map(encodeURIComponent).join('&');
  const keyedHash = createHmac('sha1', 'secret&').update(body).digest('base64');
  const verifier = createVerifier({
    oauth1: { findConsumer: () => ({ secret: 'secret' }), twoLegged: true },
  });
  const target = `/photos?${query}&oauth_signature=${encodeURIComponent(keyedHash)}`;
  const request = { method: 'GET', scheme: 'https', host: 'api.example.com', target, headers: {} };
  expect((await verifier.verify(request)).ok).toBe(true);
});

it('refuses a bad token under an optional rule', async () => {
  const verifier = createVerifier({ bearer: () => undefined });
  const request = { method: 'GET', scheme: 'https', host: 'a.test', target: '/' };
  const verify = (headers) => verifier.verify({ ...request, headers }, { optional: true });
  expect([(await verify({})).ok, (await verify({ authorization: 'Bearer bad' })).status]).toEqual([
    true,
    401,
  ]);
});
