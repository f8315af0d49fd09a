import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The captured requests of a file in test/wire, each with the options that its verdict is for. */
export function wireCases(file) {
  const lines = readFileSync(join(__dirname, '../wire', file), 'utf8')
    .trim()
    .split('\n');
  return lines.map((line) => {
    const {
      request: { bodyBase64, ...request },
      options = {},
      ...row
    } = JSON.parse(line);
    const oauth1 = {
      findConsumer: (key) => (key === row.consumer?.key ? row.consumer : undefined),
      findToken: (key) => (key === row.token?.key ? row.token : undefined),
      twoLegged: true,
      ...options.oauth1,
    };
    return {
      ...row,
      request: bodyBase64 === undefined ? request : { ...request, body: Buffer.from(bodyBase64, 'base64') },
      options: { now: () => row.now * 1000, ...options, oauth1 },
    };
  });
}
