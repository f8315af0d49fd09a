import type { SignatureMethod } from '@oauth-warden/core';
import { invalid } from '@oauth-warden/core/internal/checks';
import { FORM_TYPE, percentEncode, utf8Text, type Transport } from '@oauth-warden/core/internal/wire';
import { parseHeaderLine, toHeaders } from '../pasted/headers';
import { URL_START } from '../pasted/url';
import { printable } from '../printable';
import { curlCommand } from '../sign/curl';
import type { SignedRequest, UnsignedRequest } from '../sign/request';
import { signInSteps, type Signing } from '../sign/sign';
import type { Fields, Steps } from './messages';

export function signFields(fields: Fields): Signing {
  const given = (name: keyof Fields): string | undefined => fields[name] || undefined;
  if (!/^\d{0,15}$/.test(fields.timestamp)) invalid('the timestamp is not a whole number of seconds.');
  return signInSteps(requestOf(fields), {
    consumerKey: fields.consumerKey,
    consumerSecret: fields.consumerSecret,
    privateKey: given('privateKey'),
    token: given('token'),
    tokenSecret: given('token') && fields.tokenSecret,
    // `sign` checks these two.
    signatureMethod: given('signatureMethod') as SignatureMethod | undefined,
    transport: given('transport') as Transport | undefined,
    realm: given('realm'),
    nonce: given('nonce'),
    timestamp: fields.timestamp === '' ? undefined : Number(fields.timestamp),
  });
}

export function stepsOf(fields: Fields): Steps {
  const { request, parameters, baseString, key, signature } = signFields(fields);
  const shown = (bytes: string): string => printable(utf8Text(bytes));
  return {
    parameters: parameters.map(({ name, value, source }) => ({
      name: shown(name),
      value: shown(value),
      source,
    })),
    baseString,
    key: key ?? 'The private RSA key',
    signature,
    carrier: carrierOf(request, fields.transport),
    curl: curlCommand(request),
  };
}

function requestOf({ method, url, parameters, headers, body }: Fields): UnsignedRequest {
  if (!URL_START.test(url.trim())) invalid('the URL does not start with http:// or https://.');
  const pairs = linesOf(parameters)
    .map((line) => {
      const [name = '', ...value] = line.split('=');
      return `${percentEncode(name)}=${percentEncode(value.join('='))}`;
    })
    .join('&');
  const given = toHeaders(
    linesOf(headers).map((line) => parseHeaderLine(line.trim()) ?? invalid('a header is not "Name: value".')),
  );
  const [address = ''] = url.trim().split('#');
  if (pairs !== '' && body === '' && /^(?:POST|PUT|PATCH)$/.test(method))
    return { method, url: address, headers: { 'content-type': FORM_TYPE, ...given }, body: pairs };

  const full = pairs === '' ? address : `${address}${address.includes('?') ? '&' : '?'}${pairs}`;
  if (body === '') return { method, url: full, headers: given };
  return { method, url: full, headers: { 'content-type': 'application/json', ...given }, body };
}

function carrierOf({ url, headers, body }: SignedRequest, transport: string): Steps['carrier'] {
  if (transport === 'query') return { title: 'URL', text: url };
  if (transport === 'form') return { title: 'Form', text: String(body) };
  return { title: 'Header', text: `Authorization: ${headers.authorization ?? ''}` };
}

function linesOf(text: string): string[] {
  return text.split(/\r?\n/).filter((line) => line.trim() !== '');
}
