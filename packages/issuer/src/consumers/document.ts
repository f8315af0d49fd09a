// A client ID metadata document (draft-ietf-oauth-client-id-metadata-document). All of it is a stranger's text.
import { isObject } from '@oauth-warden/core/internal/checks';
import type { DocumentedClient } from '../store/records';
import { isUsableCallback } from './callbacks';
import { cleanName } from './registration';

const MOST_ADDRESS_LENGTH = 2048;

/** Only the form that a URL parser leaves alone, so that the text which was accepted is what is fetched. */
export function isDocumentAddress(text: unknown): text is string {
  if (typeof text !== 'string' || text.length > MOST_ADDRESS_LENGTH || !URL.canParse(text)) return false;
  const { protocol, origin, pathname, search } = new URL(text);
  return protocol === 'https:' && pathname !== '/' && text === origin + pathname + search;
}

/** Answers the client, or what is wrong in words that repeat nothing of the document. */
export function readDocument(
  address: string,
  document: unknown,
  allowHttp: boolean,
): DocumentedClient | string {
  if (!isObject(document)) return 'is no JSON object';
  if (document.client_id !== address) return 'has a client_id that is not its address';

  const { token_endpoint_auth_method: preferred, token_endpoint_auth_methods_supported: listed } = document;
  const methods = listed == null ? [preferred ?? 'none'] : [preferred, ...itemsOf(listed)];
  if (document.client_secret != null || methods.some(isSharedSecret)) return 'uses a client secret';
  if (!methods.includes('none')) return 'does not offer the token_endpoint_auth_method none';

  // The defaults are those of RFC 7591 section 2.
  const grantTypes = itemsOf(document.grant_types ?? ['authorization_code']);
  if (
    !grantTypes.includes('authorization_code') ||
    !itemsOf(document.response_types ?? ['code']).includes('code')
  )
    return 'does not offer the authorization code grant';

  // One document serves many issuers, so a redirect URI that this one cannot take spoils no other.
  const callbacks = itemsOf(document.redirect_uris).filter((uri) => isUsableCallback(uri, allowHttp));
  if (callbacks.length === 0) return 'has no redirect_uris that can be used';

  return {
    name: cleanName(document.client_name) ?? new URL(address).host,
    callbacks,
    flows: (['authorization_code', 'refresh_token'] as const).filter((flow) => grantTypes.includes(flow)),
  };
}

const itemsOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

const isSharedSecret = (method: unknown): boolean =>
  typeof method === 'string' && method.startsWith('client_secret_');
