import { hash } from 'node:crypto';
import { bodyParser } from '@koa/bodyparser';
import { CALLBACK, formOf, setUp } from '../../packages/issuer/test/harness';
import { frameworks, serve } from '../support/frameworks';
import { FORM } from '../support/plain-oauth1';

const JSON_TYPE = { 'content-type': 'application/json' };
const body = '{ "grant_type": "client_credentials" }';

async function statusesBehind(framework, parsers) {
  let served;
  const { register, send, sendSigned } = setUp(
    {},
    async (issuer, { method, scheme, host, target, headers, body }) => {
      const { url } = await (served ??= serve(framework, [...parsers, issuer[framework.kind]()], {
        trustProxy: true,
      }));
      const forwarded = { 'x-forwarded-proto': scheme, 'x-forwarded-host': host };
      const reply = await fetch(url + target, {
        method,
        headers: { ...headers, ...forwarded },
        body,
        redirect: 'manual',
      });
      return { status: reply.status, headers: Object.fromEntries(reply.headers), body: await reply.text() };
    },
  );
  const client = await register(['three_legged', 'client_credentials']);
  const post = (target, request) =>
    send({ method: 'POST', target, headers: { ...JSON_TYPE, 'x-user': 'demo' }, body, ...request });
  const ask = (protocol, request = { headers: JSON_TYPE, body }) =>
    sendSigned('/oauth/request_token', client, undefined, { oauth_callback: CALLBACK, ...protocol }, request);
  const own = formOf({
    grant_type: 'client_credentials',
    client_id: client.consumer.key,
    client_secret: client.secret,
  });
  const replies = [
    await post('/oauth2/token'),
    await post('/oauth2/introspect'),
    await post('/account/grants'),
    await ask({}),
    await ask({ oauth_body_hash: hash('sha1', body, 'base64') }),
    await ask({ oauth_body_hash: hash('sha1', '', 'base64') }),
    await ask({}, { headers: FORM, body: 'a[b]=c' }),
    await post('/oauth2/token', { headers: FORM, body: `${own}&scope[]=a&scope[]=b` }),
  ];
  return replies.map(({ status }) => status);
}

it.each(frameworks)(
  '$name: the endpoints respond the same with and without body parsers',
  async (framework) => {
    const { kind, library } = framework;
    const parsers =
      kind === 'koa' ? [bodyParser()] : [library.json(), library.urlencoded({ extended: true })];
    for (const before of [[], parsers])
      expect(await statusesBehind(framework, before)).toEqual([400, 400, 403, 200, 200, 401, 200, 200]);
  },
);
