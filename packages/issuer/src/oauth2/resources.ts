// RFC 8707: a token that was asked for a resource is good there only.
import { invalid, parseTexts } from '@oauth-warden/core/internal/checks';
import type { Transport } from '@oauth-warden/core/internal/wire';
import { worksAt } from '../consumers/urls';
import { valuesOf, type Call } from '../http/call';
import { Refusal } from '../http/reply';
import type { Consumer } from '../store/consumer';
import type { StoredGrant } from '../store/records';

/** Each resource as the app has spelled it, under its normal form. */
export type Resources = ReadonlyMap<string, string>;

const EXAMPLE = "['https://api.example.com/mcp']";

const invalidTarget = (message: string): Refusal => new Refusal(400, 'invalid_target', message);

export function parseResources(option: unknown): Resources | undefined {
  if (option === undefined) return undefined;
  const resources = parseTexts('oauth2.resources', option, EXAMPLE);
  if (!resources.every((resource) => URL.canParse(resource) && !/[#\s]/.test(resource)))
    invalid(`oauth2.resources must hold whole URLs without a fragment, such as ${EXAMPLE}.`);
  return new Map(resources.map((resource) => [new URL(resource).href, resource]));
}

/** Clients write a host in any case, and put a slash after a bare one. */
export function findResource(resources: Resources | undefined, text: string): string | undefined {
  return URL.canParse(text) ? resources?.get(new URL(text).href) : undefined;
}

/** An issuer that lists no resources ignores the parameter, as it does any that it does not know. */
export function askedResources(
  resources: Resources | undefined,
  call: Call,
  source: Transport,
  consumer: Consumer,
): string[] | undefined {
  const texts = valuesOf(call, 'resource', source).filter((text) => text !== '');
  if (!resources || texts.length === 0) return undefined;
  const found = texts.map((text) => {
    const resource = findResource(resources, text);
    if (resource === undefined) throw invalidTarget('This issuer gives no tokens for this resource.');
    if (!worksAt(consumer, resource)) throw invalidTarget("The resource is on none of this client's hosts.");
    return resource;
  });
  return [...new Set(found)];
}

/** Section 2.2: a token request may choose among what was granted, and add nothing. */
export function checkGranted({ resources = [] }: StoredGrant, asked: readonly string[] = []): void {
  if (!asked.every((resource) => resources.includes(resource)))
    throw invalidTarget('The grant was not given for this resource. Name it in the authorization request.');
}
