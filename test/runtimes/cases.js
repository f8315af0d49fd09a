import { Buffer } from 'node:buffer';

/** The recorded requests of test/wire's files, each with the options that its verdict is for. */
export function casesIn(...texts) {
  return texts.flatMap((text) => text.trim().split('\n')).map(caseOf);
}

function caseOf(line) {
  const { id, now, request, consumer, token, options = {}, expect } = JSON.parse(line);
  const { bodyBase64 = '', ...head } = request;
  const oauth1 = {
    findConsumer: (key) => (key === consumer?.key ? consumer : undefined),
    findToken: (key) => (key === token?.key ? token : undefined),
    twoLegged: true,
    ...options.oauth1,
  };
  const sent = { ...head, body: Buffer.from(bodyBase64, 'base64') };
  return { id, expect, request: sent, options: { now: () => now * 1000, ...options, oauth1 } };
}
