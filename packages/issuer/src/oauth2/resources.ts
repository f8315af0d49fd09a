// Resource indicators (RFC 8707). A token that was requested for a resource is valid only there.
import { invalid, parseTexts } from '@oauth-warden/core/internal/checks';
import type { Transport } from '@oauth-warden/core/internal/wire';
import { worksAt } from '../consumers/urls';
import { valuesOf, type Call } from '../http/call';
import { Refusal } from '../http/reply';
import type { Consumer } from '../store/consumer';
import type { StoredGrant } from '../store/records';

/** Maps each normalized resource URL to the app's own spelling. */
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

/** Compares normalized URLs, because clients vary the host's case and add a slash after a bare host. */
export function findResource(resources: Resources | undefined, text: string): string | undefined {
  return URL.canParse(text) ? resources?.get(new URL(text).href) : undefined;
}

/** Returns the requested resources. An issuer that lists none ignores the parameter. */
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

/** A token request may choose among the granted resources, but add none (RFC 8707 section 2.2). */
export function checkGranted({ resources = [] }: StoredGrant, asked: readonly string[] = []): void {
  if (!asked.every((resource) => resources.includes(resource)))
    throw invalidTarget('The grant was not given for this resource. Name it in the authorization request.');
}
