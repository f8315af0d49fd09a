// Signers with mistakes, written from what the clients do and sharing no code with the product.
import { createHmac, randomUUID } from 'node:crypto';
import { bytesOf, encode, FORM, pairsOf } from '../../../test/support/plain-oauth1';

const rawPairsOf = (text) =>
  text
    .split('&')
    .filter(Boolean)
    .map((pair) => [pair.split('=')[0], pair.split('=').slice(1).join('=')]);
const unescaped = (text) =>
  text.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
const order = (left, right) => (left < right ? -1 : Number(left > right));
const both = (query, form) => [...pairsOf(query), ...pairsOf(form)];
const eachText = (pairs, convert) => pairs.map((pair) => pair.map(convert));

function indexed(pairs, stem) {
  return pairs.map(([name, value], at) => {
    const count = (list) => list.filter(([other]) => other === name).length;
    const isList = count(pairs) > 1 || stem(name) !== name;
    return [isList ? `${stem(name)}[${count(pairs.slice(0, at))}]` : name, value];
  });
}
const withoutBrackets = (name) => name.replace(/\[\]$/, '');

/** For each code, the ways in which a signer turns a query and a form into pairs, and joins them. */
export const SIGNERS = {
  'duplicates-once': [
    {
      pairs: (query, form) => [
        ...new Map(both(query, form).map((pair) => [JSON.stringify(pair), pair])).values(),
      ],
    },
  ],
  'plus-kept': [{ pairs: (query, form) => [...eachText(rawPairsOf(query), unescaped), ...pairsOf(form)] }],
  'encoded-twice': [
    { pairs: (query, form) => [...rawPairsOf(query), ...pairsOf(form)] },
    {
      pairs: (query, form) => [
        ...pairsOf(query).map(([name, value], at) => [
          /%/.test(rawPairsOf(query)[at][0]) ? rawPairsOf(query)[at][0] : name,
          value,
        ]),
        ...pairsOf(form),
      ],
    },
  ],
  'encoded-once': [{ first: (text) => text }],
  'repeats-indexed': [
    { pairs: (query, form) => [...indexed(pairsOf(query), (name) => name), ...pairsOf(form)] },
    { pairs: (query, form) => indexed(both(query, form), withoutBrackets) },
  ],
  'brackets-dropped': [false, true].map((keepsOrder) => ({
    pairs: (query, form) => both(query, form).map(([name, value]) => [withoutBrackets(name), value]),
    keepsOrder,
  })),
  latin1: [
    { pairs: (query, form) => eachText(both(query, form), bytesOf) },
    {
      pairs: (query, form) =>
        eachText(both(query, form), (bytes) =>
          Buffer.from(bytes, 'latin1')
            .toString()
            .replace(/[^\0-\xff]/gu, '?'),
        ),
    },
  ],
  'sorted-as-pairs': [{ sortsPairs: true }],
  'default-port-signed': [{ root: 'http://a.test:80' }],
  'sub-delims-unencoded': [{ encoder: (text) => encode(text).replace(/%2[1789A]/g, unescaped) }],
  'tilde-encoded': [{ encoder: (text) => encode(text).replaceAll('~', '%7E') }],
  'lowercase-hex': [{ encoder: (text) => encode(text).replace(/%../g, (escape) => escape.toLowerCase()) }],
  'secret-unencoded': [{ key: 'c/d&' }],
  'ampersand-missing': [{ key: 'c%2Fd' }],
  'body-hash-keyed': [{}],
  'trailing-slash': [{}],
  'empty-unsent': [['oauth_token'], ['oauth_version'], ['oauth_token', 'oauth_version']].map((names) => ({
    pairs: (query, form) => [...both(query, form), ...names.map((name) => [name, ''])],
  })),
};

export const SECRET = 'c/d';

/** Answers with the protocol parameters, the signature among them. */
export function misSign({ query = '', form = '', protocol = {} }, signer = {}) {
  const {
    pairs = both,
    encoder = encode,
    first = encoder,
    root = 'http://a.test',
    key = `${encoder(SECRET)}&`,
  } = signer;
  const own = {
    oauth_consumer_key: 'k',
    oauth_signature_method: 'HMAC-SHA1',
    oauth_timestamp: String(Math.floor(Date.now() / 1000)),
    oauth_nonce: randomUUID(),
    ...protocol,
  };
  const joined = eachText([...pairs(query, form), ...Object.entries(own)], (text) => first(text))
    .sort((left, right) => order(left[0], right[0]) || (signer.keepsOrder ? 0 : order(left[1], right[1])))
    .map((pair) => pair.join('='));
  const base = `POST&${encoder(`${root}/p`)}&${encoder((signer.sortsPairs ? joined.sort() : joined).join('&'))}`;
  return { ...own, oauth_signature: createHmac('sha1', key).update(base).digest('base64') };
}

export function requestOf({ query = '', form = '', header = '' }, protocol) {
  const members = Object.entries(protocol).map(([name, value]) => `${name}="${encode(value)}"`);
  return {
    method: 'POST',
    scheme: 'http',
    host: 'a.test',
    target: `/p?${query}`,
    headers: { ...FORM, authorization: `OAuth ${[...members, header].join(', ')}` },
    body: form,
  };
}
