// For keeping.test.ts: the keeping is a matter of the whole process. The argument lists each guard's options.
import { channel } from 'node:diagnostics_channel';
import { createServer } from 'node:http';
import { createGuard } from 'oauth-warden/node';
import { lookups } from '../support/plain-oauth1';

const guards = JSON.parse(process.argv[2]).map(({ bearerOnly, ...options }) =>
  createGuard({ ...(bearerOnly ? { bearer: () => undefined } : { oauth1: lookups }), ...options }),
);

function liveBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const server = createServer(async (req, res) => {
  const before = liveBytes();
  let size = 0;
  for await (const chunk of req) size += chunk.length;
  const report = {
    size,
    grown: liveBytes() - before,
    isTouched: Object.hasOwn(req, 'push'),
    isSubscribed: channel('http.server.request.start').hasSubscribers,
  };
  const reply = (error) =>
    res.setHeader('content-type', 'application/json').end(JSON.stringify({ ...report, code: error?.code }));
  if (req.url.startsWith('/open')) reply();
  else guards[0]()(req, res, reply);
});
server.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`));
