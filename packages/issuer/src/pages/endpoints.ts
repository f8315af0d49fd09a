import type { Endpoint } from '../http/router';
import type { Settings } from '../setup/settings';
import { applicationsPage } from './applications';
import { grantsPage } from './grants';
import { pageEndpoint } from './show';

export function accountEndpoints(settings: Settings): Endpoint[] {
  if (!settings.signIn) return [];
  const { applications, grants } = settings.pages.paths;
  return [
    ...(applications === undefined ? [] : [pageEndpoint(settings, applications, applicationsPage)]),
    ...(grants === undefined ? [] : [pageEndpoint(settings, grants, grantsPage)]),
  ];
}
