import { percentEncodeBytes } from '../../http/percent';
import { headerText } from '../../http/request';
import type { SentSignature } from '../../oauth1/signature';
import { isProtocol } from '../parameter-list';
import { UNSENT, withoutDuplicates } from '../tolerance/misreadings';
import type { Evidence, Site } from './evidence';
import { ENCODER_WAYS, USUAL, type MistakeCode } from './signer';

/** Who has to make the fix: the client, or the server's deployment. */
export type Side = 'client' | 'deployment';

/** The facts that a mistake can use. Keys are left out, so that no message or choice of variants can leak one. */
export interface Scene extends Evidence {
  site: Site;
  claim: SentSignature;
}

/** A known signing mistake. */
export interface Mistake {
  code: MistakeCode;
  /** Returns the variants of the mistake that could apply to this request. Default: `[USUAL]`. */
  ways?: (scene: Scene) => readonly string[];
  /** Returns who has to make the fix. Default: the client. */
  side?: (way: string, scene: Scene) => Side;
  /** What happened, and the fix. */
  message: string | ((way: string, scene: Scene) => string);
}

// Forwarding headers are untrusted and messages quote them, so their values are validated first.
const HOST = /^(?:[\w.~-]{1,255}|\[[\da-f:.]{2,45}\])(?::\d{1,5})?$/;
const PREFIX = /^\/[\w.~%/:@+=-]{1,255}$/;
const FORWARDED_HOST = /(?:^|;) ?host="?([^";]*)/i;

const PROXY_FIX = 'Set publicUrl to the URL that clients use, or let the framework trust the proxy.';

/** Mistakes that change the base string. If several give the same signature, the first is reported. */
export const BASE_STRING_MISTAKES: readonly Mistake[] = [
  // Mistakes in the method and the URL.
  {
    code: 'scheme',
    ways: ({ site }) => [site.scheme === 'https' ? 'http' : 'https'],
    side: () => 'deployment',
    message: (signed, { site }) =>
      `The client signed for ${signed}, and the server checked for ${site.scheme}, as happens behind a proxy that terminates TLS or after a redirect. ${PROXY_FIX}`,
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
      `The client signed a path that starts with ${prefix}, which a proxy took off. Set publicUrl to the URL that clients use, with that prefix.`,
  },
  {
    code: 'port-dropped',
    side: (_, { request }) =>
      Object.keys(request.headers).some((name) => name.includes('forwarded')) ? 'deployment' : 'client',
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
    code: 'path-rewritten',
    ways: pathsBeforeProxy,
    side: () => 'deployment',
    message:
      'The client signed another spelling of the path. A proxy may have changed it, such as %2F to "/", "//" to "/", or "$" to %24. Make the proxy forward the path unchanged. If there is no proxy, sign the path exactly as it is sent.',
  },
  {
    code: 'path-decoded',
    message:
      'The client signed the path after decoding its escapes, or a proxy added them. Sign the path exactly as it is sent, and make any proxy forward it unchanged.',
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

  // Mistakes in collecting and sorting the parameters.
  // This mistake comes before others that give the same signature, because it can be tolerated.
  {
    code: 'duplicates-once',
    ways: ({ parameters }) =>
      withoutDuplicates(parameters, isProtocol).length < parameters.length ? [USUAL, 'protocol'] : [USUAL],
    message:
      'A parameter was sent twice with the same value, and the client signed it once. Sign it as often as it is sent, or send it once.',
  },
  {
    code: 'query-unsigned',
    message: "The client left the query's parameters out of the signature. Sign them with the others.",
  },
  {
    code: 'form-unsigned',
    message: "The client left the form's fields out of the signature. Sign them with the other parameters.",
  },
  {
    code: 'json-signed',
    ways: ({ jsonFields }) => (jsonFields.length > 0 ? [USUAL] : []),
    message:
      "The client signed the fields of a JSON body as parameters. Only a form's fields are signed: leave these out, and send oauth_body_hash to cover the body.",
  },
  {
    code: 'realm-signed',
    ways: ({ realm }) => (realm === undefined ? [] : realm.includes('%') ? [USUAL, 'decoded'] : [USUAL]),
    message: "The client signed the header's realm. Leave it out of the base string.",
  },
  {
    code: 'empty-dropped',
    message: 'The client left out parameters whose value is empty. Sign each of them as "name=".',
  },
  {
    code: 'empty-unsent',
    ways: () => UNSENT,
    message: (names) =>
      `The client signed an empty ${names} that it did not send. In Postman, turn off "Add empty parameters to signature".`,
  },
  {
    code: 'repeats-dropped',
    ways: () => ['first', 'last'],
    message: (kept) =>
      `A name was sent more than once, and the client signed only its ${kept} value. Sign each value: keep parameters in a list, not in a map.`,
  },
  {
    code: 'repeats-indexed',
    ways: () => [USUAL, 'query'],
    message:
      'The client signed a list as name[0], name[1] and so on, but sent it without those numbers. Sign names exactly as they are sent.',
  },
  {
    code: 'brackets-dropped',
    ways: () => [USUAL, 'in order'],
    message: 'The client sent a list as name[] and signed it as name. Sign names exactly as they are sent.',
  },
  {
    code: 'sorted-as-pairs',
    message:
      'The client sorted whole "name=value" strings, which puts "a1" before "a". Sort by name, and then by value.',
  },
  {
    code: 'unsorted',
    ways: () => [USUAL, 'protocol last'],
    message: 'The client did not sort the parameters. Encode them, then sort by name, and then by value.',
  },

  // Mistakes in encoding.
  {
    code: 'plus-kept',
    message:
      'The client signed a "+" in the query as a plus, but there it stands for a space. Send a space as %20 and a plus as %2B.',
  },
  {
    code: 'space-as-plus',
    ways: () => [USUAL, 'parameters'],
    message:
      'The client encoded a space as "+" in the base string, as a form encoder does. Encode it as %20.',
  },
  {
    code: 'sub-delims-unencoded',
    ways: () => ENCODER_WAYS,
    message:
      "The client left ! * ' ( ) unencoded, as encodeURIComponent does. Encode all but letters, digits and - . _ ~",
  },
  {
    code: 'tilde-encoded',
    ways: () => ENCODER_WAYS,
    message: 'The client encoded "~" as %7E. Leave it as it is.',
  },
  {
    code: 'lowercase-hex',
    ways: () => ENCODER_WAYS,
    message: 'The client wrote escapes in lower case, such as %2f. Write them in upper case: %2F.',
  },
  {
    code: 'latin1',
    ways: () => [USUAL, 'sent'],
    message: (way) =>
      way === USUAL
        ? 'The client signed text as ISO 8859-1 and sent it as UTF-8. Use UTF-8 for both.'
        : 'The client took the bytes that it sent for ISO 8859-1, and signed that text as UTF-8. Send UTF-8, and sign those very bytes.',
  },
  {
    code: 'newlines',
    message:
      'The client signed line breaks as LF, and they were sent as CRLF, as a browser does with a form. Turn them into CRLF before signing.',
  },
  {
    code: 'encoded-once',
    message:
      'The client joined names and values without encoding them first. Encode each one, join them, and encode the whole again.',
  },
  {
    code: 'encoded-twice',
    ways: () => [USUAL, 'names', 'values'],
    message:
      "The client took the query's parameters as they stand in the URL, escapes and all. Decode names and values before signing them.",
  },
];

/** Mistakes in the key or the digest. They do not change the base string. */
export const SIGNING_MISTAKES: readonly Mistake[] = [
  {
    code: 'secret-unencoded',
    ways: withSecrets(USUAL),
    message: 'The client put the secrets into the key as they are. Percent-encode each one first.',
  },
  {
    code: 'ampersand-missing',
    ways: withSecrets(USUAL),
    message: 'The client\'s key lacks the "&" after the consumer secret. Add it even without a token secret.',
  },
  {
    code: 'token-secret-missing',
    ways: withSecrets(USUAL),
    message: 'The client left the token secret out of the key. Put it after the consumer secret and the "&".',
  },
  {
    code: 'secret-whitespace',
    ways: withSecrets('\n', ' ', '\r\n', '\r', 'trimmed'),
    side: (way) => (way === 'trimmed' ? 'deployment' : 'client'),
    message: (way) =>
      `The ${way === 'trimmed' ? 'server' : 'client'}'s copy of the consumer secret has a line break or a space at its end. Trim it where it is read.`,
  },
  {
    code: 'hash',
    ways: ({ claim: { method } }) =>
      method.kind === 'plaintext' ? [] : ['sha1', 'sha256', 'sha512'].filter((way) => way !== method.hash),
    message: (used, { claim }) =>
      `The client named ${claim.method.name} and signed with ${used.toUpperCase()}. Use the hash that oauth_signature_method names.`,
  },
  {
    code: 'hex-digest',
    ways: ({ claim }) => (claim.method.kind === 'plaintext' ? [] : [USUAL]),
    message: "The client turned the digest into hex. Send the base64 of the digest's raw bytes.",
  },
  {
    code: 'signature-encoded-twice',
    ways: ({ claim }) => (claim.signature.includes('%') ? [USUAL] : []),
    message: 'The client percent-encoded the signature twice. Encode it once.',
  },
];

function withSecrets(...ways: string[]): (scene: Scene) => string[] {
  return ({ claim }) => (claim.method.kind === 'rsa' ? [] : ways);
}

// The sender chooses the path, so the number of guesses is bounded.
const MOST_SLASHES = 8;

/** Guesses what the path was before a proxy decoded it, encoded it or merged its slashes. */
function pathsBeforeProxy({ path }: Scene): string[] {
  const guesses = [...path.matchAll(/\//g)].slice(0, MOST_SLASHES).flatMap(({ index }) => {
    const [head, tail] = [path.slice(0, index), path.slice(index)];
    const slashes = index === 0 ? ['//'] : ['//', '%2F', '%2f'];
    return slashes.flatMap((slash) => [head + tail.replace('/', slash), head + tail.replaceAll('/', slash)]);
  });
  guesses.push(path.replace(/%(?:2[146-9A-C]|3[ABD]|40|7E)/gi, decodeURIComponent));
  guesses.push(path.replace(/[^/%]+/g, percentEncodeBytes));
  return [...new Set(guesses)].filter((guess) => guess !== path);
}

function otherHosts(scene: Scene): string[] {
  const host = firstOf(scene, 'x-forwarded-host');
  const port = firstOf(scene, 'x-forwarded-port');
  const withPort = `${(host || scene.site.host).replace(/:\d{1,5}$/, '')}:${port}`;
  const standard = FORWARDED_HOST.exec(firstOf(scene, 'forwarded'))?.[1] ?? '';
  const hosts = [host, withPort, standard, firstOf(scene, 'host')].map((each) => each.toLowerCase());
  return [...new Set(hosts)].filter((each) => HOST.test(each));
}

/** Returns a header's first value. Each proxy appends a value, so the first is closest to the client. */
function firstOf({ request }: Scene, name: string): string {
  return headerText(request.headers[name])?.split(',', 1)[0]?.trim() ?? '';
}
