import { memoryReplayStore } from 'oauth-warden';
import { send } from '../support/socket';
import { serve } from '../support/frameworks';

/** Serves one app for all cases. `around` places the guard of the current case among other middleware. */
export async function wireServer(host, around = (guard) => [guard], appOptions = {}) {
  let current;
  const guard = (...given) => current.guard(...given);
  const { port, server, errors } = await serve(host, around(guard), appOptions);
  // Stands in for TLS, which each host detects by this member. adapters.test.ts uses the real thing.
  server.prependListener('request', (req) => (req.socket.encrypted = current.secure));

  return async function verdictOn({ request, options }) {
    const heard = [];
    errors.length = 0;
    const onVerdict = (verdict, { target }) => heard.push({ verdict, target });
    // Each case has its own guard. A default store for each would allocate megabytes, and keep the collector busy.
    const replayStore = memoryReplayStore({ maxEntries: 100 });
    const made = await host.createGuard({ replayStore, ...options, onVerdict })();
    current = { guard: made, secure: request.scheme === 'https' };
    const { status } = await send(port, request);
    return { status, heard, errors: errors.map(({ code, type, message }) => code ?? type ?? message) };
  };
}
