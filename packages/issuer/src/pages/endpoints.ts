import type { ConsumerSettings } from '../consumers/settings';
import type { Endpoint } from '../http/router';
import { applicationsPage } from './applications';
import { grantsPage } from './grants';
import type { AccountSettings } from './settings';
import { pageEndpoint } from './show';

export function accountEndpoints(settings: AccountSettings & ConsumerSettings): Endpoint[] {
  if (!settings.signIn) return [];
  const { applications, grants } = settings.pages.paths;
  return [
    ...(applications === undefined
      ? []
      : [pageEndpoint(settings, applications, (call) => applicationsPage(settings, call))]),
    ...(grants === undefined ? [] : [pageEndpoint(settings, grants, (call) => grantsPage(settings, call))]),
  ];
}
