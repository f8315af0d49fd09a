// A client that sends `Expect: 100-continue` holds its body back until it is asked. Node asks at once, unless the app
// listens for `checkContinue`. A guard in that listener asks only if it needs the body, so a refusal can spare it.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';

/** The guard may want the body before or after its adapter has named the response. */
const meetings = new WeakMap<IncomingMessage, { isWanted?: true; res?: ServerResponse }>();

export const askForBody = (req: IncomingMessage): void => meet(req, { isWanted: true });
export const askThrough = (req: IncomingMessage, res: ServerResponse): void => meet(req, { res });

function meet(req: IncomingMessage, news: { isWanted: true } | { res: ServerResponse }): void {
  if (!/100-continue/i.test(req.headers.expect ?? '') || req.httpVersion === '1.0') return;
  const meeting = { ...meetings.get(req), ...news };
  meetings.set(req, meeting);
  const { isWanted, res } = meeting;
  if (!isWanted || !res || res.headersSent || hasAsked(res)) return;
  res.writeContinue();
  // The app will ask too, and some clients send their body each time.
  res.writeContinue = (callback) => callback?.();
}

function hasAsked(res: ServerResponse): boolean {
  const { _sent100, stream } = res as { _sent100?: boolean; stream?: ServerHttp2Stream };
  return _sent100 ?? stream?.sentInfoHeaders?.some((headers) => Number(headers[':status']) === 100) ?? false;
}
