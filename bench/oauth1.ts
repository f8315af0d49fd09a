import { createHmac } from 'node:crypto';
import { createRequire } from 'node:module';
import { parse } from 'node:querystring';
import { consumers, tokens } from '../examples/api/credentials';
import { many, printRatio, race } from './measure';
import {
  consumerKey,
  consumerSecret,
  newVerifier,
  photosRequest,
  signed,
  tokenSecret,
  verifying,
} from './requests';

type Done = (error: unknown, ...results: unknown[]) => void;

const require = createRequire(import.meta.url);
const { TokenStrategy } = require('passport-http-oauth') as {
  TokenStrategy: new (
    consumer: (key: string, done: Done) => void,
    token: (key: string, done: Done) => void,
    nonce: (timestamp: string, nonce: string, done: Done) => void,
  ) => { authenticate(req: object): void };
};
const { Provider } = require('ims-lti') as {
  Provider: new (
    key: string,
    secret: string,
    nonces: object,
  ) => { valid_request(req: object, body: object, done: Done): void };
};

/** The cheapest replay check that a peer can have. ims-lti's own walks all its nonces for each request. */
function nonceSet(): (first: string, second: string, done: Done) => void {
  const seen = new Set<string>();
  return (first, second, done) => done(null, seen.size < seen.add(first + second).size);
}

export async function queryRace(): Promise<void> {
  let passed = 0;
  const strategy = Object.assign(
    new TokenStrategy(
      (key, done) => done(null, consumers.get(key), consumers.get(key)?.secret),
      (key, done) => done(null, tokens.get(key)?.user, tokens.get(key)?.secret),
      nonceSet(),
    ),
    { success: () => passed++, fail: () => undefined },
  );
  const key = `${consumerSecret}&${tokenSecret}`;

  const times = await race({
    title: 'HMAC-SHA1, 3 query parameters, memory store',
    prepare: () =>
      many(10_000, () => {
        const { request, baseString } = photosRequest();
        const { method, target: url, headers } = request;
        return {
          request,
          // Passport gets its query parsed for free.
          req: { method, url, headers, query: parse(url.slice(url.indexOf('?') + 1)), connection: {} },
          baseString,
        };
      }),
    contenders: {
      'verify()': verifying(newVerifier()),
      'passport-http-oauth'(inputs) {
        passed = 0;
        for (const { req } of inputs) strategy.authenticate(req);
        return passed;
      },
      createHmac: (inputs) =>
        inputs.filter(({ baseString }) => createHmac('sha1', key).update(baseString).digest('base64')).length,
    },
  });
  printRatio('rate beside passport-http-oauth', times, 'passport-http-oauth', 'verify()', {
    atLeast: parseInt(process.versions.node) >= 24 ? 4 : 3,
  });
  printRatio('time beside createHmac', times, 'verify()', 'createHmac', { atMost: 4 });
}

export async function formRace(): Promise<void> {
  // The names are of one length, since ims-lti sorts f1 and f10 wrongly.
  const body = new URLSearchParams([
    ['lti_message_type', 'basic-lti-launch-request'],
    ['lti_version', 'LTI-1p0'],
    ['resource_link_id', 'r-17'],
    ...many(27, (index): [string, string] => [
      `custom_f${10 + ((index * 7) % 27)}`,
      `value ${index} of a/launch`,
    ]),
  ]);
  const provider = new Provider(consumerKey, consumerSecret, { isNonceStore: () => true, isNew: nonceSet() });

  const times = await race({
    title: 'A form of 30 fields, from its bytes',
    prepare: () =>
      many(2000, () => ({
        request: signed(
          { url: 'http://tool.example.com/launch', body },
          { consumerKey, consumerSecret, transport: 'form' },
        ),
      })),
    contenders: {
      'verify()': verifying(newVerifier()),
      'ims-lti'(inputs) {
        let passed = 0;
        const count: Done = (_, isValid) => (passed += Number(isValid));
        for (const { request } of inputs) {
          const { method, target: url, scheme: protocol, headers } = request;
          provider.valid_request({ method, url, protocol, headers }, parse(String(request.body)), count);
        }
        return passed;
      },
    },
  });
  printRatio('rate beside ims-lti', times, 'ims-lti', 'verify()', { atLeast: 2 });
}
