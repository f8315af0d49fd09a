import { invalid, isObject, kindOf, parseText } from '@oauth-warden/core/internal/checks';
import { parseScopeList } from '@oauth-warden/core/internal/issuer';
import type { HttpSettings } from '../http/settings';
import { OAUTH1_FLOWS, OAUTH2_FLOWS, type Flow } from '../store/consumer';
import type { StoreSettings } from '../store/records';
import type { Documents } from './documents';

export interface ConsumerOptions {
  /** Maps each scope to the description that users see. Default: any scope, shown by its name. */
  scopes?: Readonly<Record<string, string>> | undefined;
}

/** The settings of this layer and of the layers below it. */
export interface ConsumerSettings extends StoreSettings, HttpSettings {
  /** The flows that this issuer has all the options for. */
  possibleFlows: readonly Flow[];
  /** The default flows of a registration. There is no default if both protocols are set up. */
  usualFlows: readonly Flow[] | undefined;
  scopeDescriptions: ReadonlyMap<string, string> | undefined;
  documents: Documents | undefined;
}

export function flowSettingsOf(
  has: Record<'oauth1' | 'oauth2' | 'passwords' | 'signIn', boolean>,
): Pick<ConsumerSettings, 'possibleFlows' | 'usualFlows'> {
  const lacking: Flow[] = [
    ...(has.passwords ? [] : (['xauth', 'password'] as const)),
    ...(has.signIn ? [] : (['three_legged', 'core_1_0', 'authorization_code', 'implicit'] as const)),
  ];
  const flows = [...(has.oauth1 ? OAUTH1_FLOWS : []), ...(has.oauth2 ? OAUTH2_FLOWS : [])];
  const usual: Flow[] = has.oauth1 ? ['three_legged'] : ['authorization_code', 'refresh_token'];
  return {
    possibleFlows: flows.filter((flow) => !lacking.includes(flow)),
    usualFlows: has.oauth1 && has.oauth2 ? undefined : usual,
  };
}

export function parseScopeDescriptions(option: unknown): ConsumerSettings['scopeDescriptions'] {
  if (option === undefined) return undefined;
  if (!isObject(option)) invalid(`scopes is ${kindOf(option)}. Try { read: 'See your photos' }.`);
  const scopes = parseScopeList('scopes', Object.keys(option));
  return new Map(
    scopes.map((scope) => [scope, parseText(`scopes.${scope}`, option[scope], "'See your photos'")]),
  );
}
