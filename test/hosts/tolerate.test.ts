import { createHmac } from 'node:crypto';
import express from 'express';
import OAuth from 'oauth-1.0a';
import { explain } from 'oauth-warden/tools';
import { TOLERABLE } from '../../packages/core/src/features/tolerance/habits';
import { frameworks, serve } from '../support/frameworks';
import { send } from '../support/socket';
import { wireCases } from '../support/wire';
import { hosts } from './hosts';
import { JSON_TYPE } from './requests';
import { wireServer } from './wire';

const misSigned = ['requests.jsonl', 'mistakes.jsonl']
  .flatMap(wireCases)
  .filter(
    ({ source, expect }) => source !== 'written' && /^(signature|body_hash)_invalid$/.test(expect.problem),
  )
  .map((row) => {
    const { secret: consumerSecret, publicKey } = row.consumer;
    const { causes } = explain(row.request, { consumerSecret, publicKey, tokenSecret: row.token?.secret });
    return { ...row, codes: causes.map(({ code }) => code) };
  })
  .filter(({ codes }) => codes.length > 0 && codes.every((code) => TOLERABLE.includes(code)));

describe.each(hosts)('$name', (host) => {
  let verdictOn;
  beforeAll(async () => (verdictOn = await wireServer(host)));

  it.each(misSigned)('passes $id only for a consumer that lists $codes', async (row) => {
    const { request, options, consumer, codes } = row;
    async function statusUnder(tolerate) {
      const oauth1 = { ...options.oauth1, findConsumer: () => ({ ...consumer, tolerate }) };
      return (await verdictOn({ request, options: { ...options, oauth1 } })).status;
    }
    expect([await statusUnder(codes), await statusUnder(undefined)]).toEqual([200, 401]);
  });
});

describe('an HMAC as the body hash, which no digest can replace, after a parser', () => {
  const consumer = { key: 'printer', secret: 'example-consumer-secret' };
  const body = '{ "a": 1 }';

  async function sentBehind(parser, sent = body) {
    const findConsumer = () => ({ ...consumer, tolerate: ['body-hash-keyed'] });
    const { port, errors } = await serve(frameworks[1], [
      parser,
      frameworks[1].createGuard({ oauth1: { findConsumer } })(),
    ]);
    const client = new OAuth({
      consumer,
      signature_method: 'HMAC-SHA1',
      hash_function: (text, key) => createHmac('sha1', key).update(text).digest('base64'),
    });
    const signed = client.authorize({
      method: 'POST',
      url: 'http://api.example.com/',
      data: body,
      includeBodyHash: true,
    });
    const headers = { ...JSON_TYPE, ...client.toHeader(signed) };
    const { status } = await send(port, {
      method: 'POST',
      host: 'api.example.com',
      target: '/',
      headers,
      body: sent,
    });
    return [status, ...errors.map(({ code }) => code)];
  }

  it('is checked if the parser keeps the raw bytes', async () => {
    const parser = express.json({ verify: (req, res, rawBody) => Object.assign(req, { rawBody }) });
    expect([await sentBehind(parser), await sentBehind(parser, '{ "a": 2 }')]).toEqual([[200], [401]]);
  });

  it('explains the fix otherwise', async () => {
    expect(await sentBehind(express.json())).toEqual([500, 'OAUTH_WARDEN_BODY_CONSUMED']);
  });
});
