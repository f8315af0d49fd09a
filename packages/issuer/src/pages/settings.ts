import { checkKeys, checkOptionalFunction } from '@oauth-warden/core/internal/checks';
import type { PagesOptions } from '../options';
import { readPath } from '../setup/paths';
import type { Pages } from './views';

export interface PageSettings {
  paths: { applications: string | undefined; grants: string | undefined };
  /** The app's own. */
  replacements: Partial<Pages>;
}

const PAGES: readonly (keyof Pages)[] = ['consent', 'allowed', 'applications', 'grants', 'message'];

export function readPageSettings(options: PagesOptions = {}): PageSettings {
  checkKeys('pages', options, [...PAGES, 'paths']);
  const { paths = {}, ...replacements } = options;
  for (const name of PAGES) checkOptionalFunction(`pages.${name}`, options[name], '(view) => render(view)');
  checkKeys('pages.paths', paths, ['applications', 'grants']);
  const pathOf = (name: keyof typeof paths): string | undefined =>
    paths[name] === false ? undefined : readPath(`pages.paths.${name}`, paths[name], `/account/${name}`);
  return { paths: { applications: pathOf('applications'), grants: pathOf('grants') }, replacements };
}
