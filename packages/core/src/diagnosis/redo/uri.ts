import { percentDecodeBytes } from '../../request/percent';
import type { Made } from './codes';
import type { Evidence, Site } from './evidence';

const PORT = /:(\d+)$/;

/** The base string URI (RFC 5849 section 3.4.1.2) of a signer with these mistakes. */
export function uriUnder(made: Made, evidence: Evidence, site: Site): string {
  const scheme = made.scheme ?? site.scheme;
  const prefix = made['path-prefix'] ?? site.prefix;
  const query = made['query-in-uri'] ? evidence.rawQuery.map(({ name, value }) => `${name}=${value}`) : [];
  const uri = `${scheme}://${hostUnder(made, scheme, made.host ?? site.host)}${pathUnder(made, prefix + evidence.path)}`;
  return query.length > 0 ? `${uri}?${query.join('&')}` : uri;
}

function hostUnder(made: Made, scheme: string, host: string): string {
  const name = host.replace(PORT, '');
  const defaultPort = scheme === 'https' ? '443' : '80';
  const port = (made['port-dropped'] ? undefined : PORT.exec(host)?.[1]) ?? defaultPort;
  return port !== defaultPort || made['default-port-signed'] ? `${name}:${port}` : name;
}

function pathUnder(made: Made, sent: string): string {
  const path = made['path-decoded'] ? percentDecodeBytes(sent, false) : sent;
  if (!made['trailing-slash']) return path;
  return path.endsWith('/') ? path.slice(0, -1) : `${path}/`;
}
