// RFC 5849 section 3.4 read plainly, sharing no code with the product. The tuned base string is held against it.
import { createHmac, createSign, randomUUID } from 'node:crypto';

export const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

/** Strings here hold one byte in each character. */
export const bytesOf = (text) => Buffer.from(text).toString('latin1');

export const encode = (bytes) =>
  bytes.replace(
    /[^A-Za-z0-9._~-]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );

const decode = (text) =>
  text.replaceAll('+', ' ').replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));

export function pairsOf(text) {
  return text
    .split('&')
    .filter((pair) => pair !== '')
    .map((pair) => {
      const [name, ...value] = pair.split('=');
      return [decode(name), decode(value.join('='))];
    });
}

const order = (left, right) => (left < right ? -1 : left > right ? 1 : 0);

export function plainBaseString({ method, scheme, host, target, headers = {}, body = '' }, headerPairs) {
  const [path, ...query] = target.split('?');
  const isForm = headers['content-type']?.toLowerCase().startsWith(FORM['content-type']);
  const parameters = [...headerPairs, ...pairsOf(query.join('?')), ...(isForm ? pairsOf(bytesOf(body)) : [])]
    .filter(([name]) => name !== 'oauth_signature')
    .map((pair) => pair.map(encode))
    .sort((left, right) => order(left[0], right[0]) || order(left[1], right[1]))
    .map((pair) => pair.join('='));
  const authority = host.toLowerCase().replace(scheme === 'https' ? /:443$/ : /:80$/, '');
  return [method.toUpperCase(), `${scheme}://${authority}${path}`, parameters.join('&')]
    .map(encode)
    .join('&');
}

export const CONSUMER_SECRET = 'example-consumer-secret';
export const TOKEN_SECRET = 'example-token-secret';

/** Lookups that know what `signed` uses by default. */
export const lookups = {
  findConsumer: (key) => (key === 'printer' ? { secret: CONSUMER_SECRET } : undefined),
  findToken: (token) =>
    token === 'token-1'
      ? { secret: TOKEN_SECRET, consumerKey: 'printer', user: 'demo', scopes: ['read'] }
      : undefined,
};

/** Signs a request. Each `oauth_` option replaces a protocol parameter; undefined leaves it out. */
export function signed(parts = {}, options = {}) {
  const {
    secret = CONSUMER_SECRET,
    tokenSecret = TOKEN_SECRET,
    privateKey,
    transport = 'header',
    ...given
  } = options;
  const request = {
    method: 'GET',
    scheme: 'http',
    host: 'api.example.com',
    target: '/photos',
    headers: {},
    ...parts,
  };
  const protocol = {
    oauth_consumer_key: 'printer',
    oauth_token: 'token-1',
    oauth_signature_method: 'HMAC-SHA1',
    oauth_timestamp: Math.floor(Date.now() / 1000),
    oauth_nonce: randomUUID(),
    ...given,
  };
  const pairsFrom = (members) =>
    Object.entries(members).flatMap(([name, value]) =>
      value === undefined ? [] : [[name, bytesOf(String(value))]],
    );
  const base = plainBaseString(request, pairsFrom(protocol));
  const key = [secret, protocol.oauth_token ? tokenSecret : '']
    .map((each) => encode(bytesOf(each)))
    .join('&');
  const [kind, hash] = String(protocol.oauth_signature_method).split('-');
  const signature =
    kind === 'RSA'
      ? createSign(hash).update(base).sign(privateKey, 'base64')
      : kind === 'HMAC'
        ? createHmac(hash, key).update(base).digest('base64')
        : key;
  const pairs = pairsFrom({ oauth_signature: signature, ...protocol }).map((pair) => pair.map(encode));

  const joined = pairs.map((pair) => pair.join('=')).join('&');
  if (transport === 'query')
    return { ...request, target: `${request.target}${request.target.includes('?') ? '&' : '?'}${joined}` };
  if (transport === 'form') return { ...request, body: `${request.body ?? ''}&${joined}` };
  const authorization = `OAuth ${pairs.map(([name, value]) => `${name}="${value}"`).join(', ')}`;
  return { ...request, headers: { ...request.headers, authorization } };
}

export const withBearer = (token, parts = {}) => ({
  method: 'GET',
  scheme: 'https',
  host: 'api.example.com',
  target: '/photos',
  ...parts,
  headers: { ...(token === undefined ? {} : { authorization: `Bearer ${token}` }), ...parts.headers },
});
