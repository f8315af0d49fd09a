import { USUAL } from '../redo/codes';
import { headerText } from '../../request/request';
import type { Mistake, Scene } from './mistake';

// These headers are the sender's own text, and a message repeats them.
const HOST = /^(?:[\w.~-]{1,255}|\[[\da-f:.]{2,45}\])(?::\d{1,5})?$/;
const PREFIX = /^\/[\w.~%/:@+=-]{1,255}$/;
const FORWARDED_HOST = /(?:^|;) ?host="?([^";]*)/i;

const PROXY_FIX = 'Set publicUrl to the address that clients use, or let the framework trust the proxy.';

export const ADDRESS_MISTAKES: readonly Mistake[] = [
  {
    code: 'scheme',
    ways: ({ site }) => [site.scheme === 'https' ? 'http' : 'https'],
    side: () => 'deployment',
    message: (signed, { site }) =>
      `The client signed for ${signed}, and the server checked for ${site.scheme}, as happens behind a proxy that ends TLS or after a redirect. ${PROXY_FIX}`,
  },
  {
    code: 'host',
    ways: otherHosts,
    side: () => 'deployment',
    message: (signed, { site }) =>
      `The client signed for the host ${signed}, and the server checked for ${site.host}, as happens behind a proxy. ${PROXY_FIX}`,
  },
  {
    code: 'path-prefix',
    ways: (scene) =>
      [firstOf(scene, 'x-forwarded-prefix').replace(/\/$/, '')].filter((way) => PREFIX.test(way)),
    side: () => 'deployment',
    message: (prefix) =>
      `The client signed a path that starts with ${prefix}, which a proxy took off. Set publicUrl to the address that clients use, with that prefix.`,
  },
  {
    code: 'port-dropped',
    side: (_, { headers }) =>
      Object.keys(headers).some((name) => name.includes('forwarded')) ? 'deployment' : 'client',
    message:
      'The client signed the URL without its port. Sign each port but 80 for http and 443 for https. If it was a proxy that added the port, set publicUrl.',
  },
  {
    code: 'default-port-signed',
    message: 'The client signed the default port, :80 or :443. Leave it out of the signed URL.',
  },
  {
    code: 'trailing-slash',
    message: (_, { path }) =>
      `The client signed the path ${path.endsWith('/') ? 'without the slash that it has' : 'with a slash'} at its end. Sign the path exactly as it is sent, and sign anew after a redirect.`,
  },
  {
    code: 'path-decoded',
    message: 'The client signed the path after decoding its escapes. Sign the path exactly as it is sent.',
  },
  {
    code: 'method',
    ways: ({ method }) => ['GET', 'POST'].filter((way) => way !== method),
    message: (signed) =>
      `The client signed the request as ${signed} and sent it with another method. Sign the method that is sent, and sign anew after a redirect.`,
  },
  {
    code: 'query-in-uri',
    ways: ({ rawQuery }) => (rawQuery.length > 0 ? [USUAL, 'and as parameters'] : []),
    message:
      'The client signed the query as part of the URL. Cut the URL at the "?", and sign the query as parameters.',
  },
];

function otherHosts(scene: Scene): string[] {
  const host = firstOf(scene, 'x-forwarded-host');
  const port = firstOf(scene, 'x-forwarded-port');
  const withPort = `${(host || scene.site.host).replace(/:\d{1,5}$/, '')}:${port}`;
  const standard = FORWARDED_HOST.exec(firstOf(scene, 'forwarded'))?.[1] ?? '';
  const hosts = [host, withPort, standard, firstOf(scene, 'host')].map((each) => each.toLowerCase());
  return [...new Set(hosts)].filter((each) => HOST.test(each));
}

/** Each proxy of a chain appends, so the first value is the client's side. */
function firstOf({ headers }: Scene, name: string): string {
  return headerText(headers[name])?.split(',', 1)[0]?.trim() ?? '';
}
