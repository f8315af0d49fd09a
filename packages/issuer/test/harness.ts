// An issuer and a guard without sockets, on a clock that the test moves.
import { createVerifier } from 'oauth-warden';
import { createIssuer, memoryIssuerStore } from 'oauth-warden/issuer';
import { FORM, signed } from '../../../test/support/plain-oauth1';

export const CALLBACK = 'https://app.example.com/done';
export const HOST = 'auth.example.com';
export const PASSWORD = 'right-password';

export const formTokenOf = ({ body }) => /name="form_token" value="(\w+)"/.exec(body)?.[1];
export const formOf = (fields) => new URLSearchParams(JSON.parse(JSON.stringify(fields))).toString();

/** Where the stories keep their records. test/issuer/stories.test.ts puts real servers here. */
export const backend = { newStore: memoryIssuerStore };

/** Lets other requests run between any two calls, as a store across a network does. `values` is all it was given. */
export function watchedStore() {
  const inner = backend.newStore();
  const store = { values: [], failure: undefined };
  for (const name of Object.keys(inner)) {
    store[name] = async (...args) => {
      await new Promise(setImmediate);
      const failure = store.failure?.(name, ...args);
      if (failure) throw failure;
      store.values.push(...args.filter((each) => typeof each === 'string'));
      return inner[name](...args);
    };
  }
  return store;
}

/** `deliver` takes a request to the issuer, and brings its reply. */
export function setUp(options = {}, deliver = (issuer, request) => issuer.handle(request)) {
  let time = Date.UTC(2030, 0, 1);
  const store = options.store ?? watchedStore();
  const issuer = createIssuer({
    oauth1: {},
    oauth2: {},
    store,
    now: () => time,
    signedInUser: ({ headers }) => headers['x-user'],
    signInUrl: (returnTo) => `/sign-in?next=${encodeURIComponent(returnTo)}`,
    checkPassword: ({ username, password }) => password === PASSWORD && username,
    ...options,
  });
  const guard = createVerifier(issuer.lookups);

  async function send(request) {
    const reply = await deliver(issuer, {
      method: 'GET',
      scheme: 'https',
      host: HOST,
      headers: {},
      ...request,
    });
    const { headers, body } = reply;
    const back = headers.location && new URL(headers.location, `https://${HOST}`);
    const text = back
      ? back.hash.slice(1) || back.search
      : headers['content-type'] === FORM['content-type']
        ? body
        : '';
    const fields = /json/.test(headers['content-type'])
      ? JSON.parse(body)
      : Object.fromEntries(new URLSearchParams(text));
    return { ...reply, fields, problem: fields.oauth_problem ?? fields.error };
  }

  const post = (target, fields, headers = {}) =>
    send({ method: 'POST', target, headers: { ...FORM, ...headers }, body: formOf(fields) });
  const visit = (target, user = 'demo') => send({ target, headers: { 'x-user': user } });

  function sign({ consumer, secret }, token, request, protocol = {}) {
    return signed(
      { scheme: 'https', host: HOST, ...request },
      {
        oauth_consumer_key: consumer.key,
        secret,
        oauth_token: token?.oauth_token ?? token?.token,
        tokenSecret: token?.oauth_token_secret ?? token?.secret,
        oauth_timestamp: Math.floor(time / 1000),
        ...protocol,
      },
    );
  }

  return {
    issuer,
    store,
    send,
    post,
    visit,
    sign,
    pass: (seconds) => (time += seconds * 1000),
    register: (flows, more = {}) =>
      issuer.registerConsumer({
        owner: 'owner',
        name: 'Printer',
        scopes: ['read', 'write'],
        callbacks: [CALLBACK],
        flows,
        ...more,
      }),
    /** Opens a page and posts a form of it. */
    submit: async (target, fields, user = 'demo') =>
      post(target, { form_token: formTokenOf(await visit(target, user)), ...fields }, { 'x-user': user }),
    sendSigned: (target, client, token, protocol, request) =>
      send(sign(client, token, { method: 'POST', target, ...request }, protocol)),
    callSigned: (client, token, host = 'api.example.com') => guard.verify(sign(client, token, { host })),
    callWithBearer: (token, host = 'api.example.com') =>
      guard.verify({
        method: 'GET',
        scheme: 'https',
        host,
        target: '/',
        headers: { authorization: `Bearer ${token}` },
      }),
  };
}

export const together = (count, attempt) =>
  Promise.all(Array.from({ length: count }, (_, index) => attempt(index)));
export const statusesOf = (replies) => replies.map(({ status }) => status).sort();
