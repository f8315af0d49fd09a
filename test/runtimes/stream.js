import { createGuard } from 'oauth-warden/fetch';

let isRevoked = false;
const guard = createGuard({ bearer: () => (isRevoked ? undefined : { user: 'ada' }) });

/** Streams, revokes its own token, and ends with the status of the signal's reason. */
export const streamTo = (request) =>
  guard()(request, () => {
    const signal = guard.signalOf(request, { recheckSeconds: 0.02 });
    const { readable, writable } = new TransformStream();
    const writer = writable.getWriter();
    const write = (text) => writer.write(new TextEncoder().encode(text));
    write('open, ');
    setTimeout(() => (isRevoked = true), 100);
    setTimeout(() => write(`${signal.reason?.status}`).then(() => writer.close()), 500);
    return new Response(readable);
  });

export async function checkStream(port) {
  const reply = await fetch(`http://127.0.0.1:${port}/stream`, { headers: { authorization: 'Bearer any' } });
  const text = await reply.text();
  return { count: 1, wrong: text === 'open, 401' ? [] : [text] };
}
