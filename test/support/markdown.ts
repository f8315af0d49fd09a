import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from './processes';

export const read = (file) => readFileSync(join(ROOT, file), 'utf8');

export const typeScriptIn = (file) =>
  [...read(file).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);

const proseOf = (path) => readFileSync(path, 'utf8').replace(/^```.*?^```/gms, '');

const anchorsOf = (path) =>
  [...proseOf(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

/** The links of a page that lead to no file under `root`, or to no heading. */
export function deadLinksIn(root, page) {
  const links = [...proseOf(join(root, page)).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)];
  const dead = links.filter(([, path, anchor]) => {
    const target = join(root, path ? join(dirname(page), path) : page);
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  });
  return dead.map(([link]) => `${page}: ${link}`);
}

/** The hosts' page leaves `options` to the reader. */
export const withOptions = (code) =>
  code.includes('createGuard(options)') && !/\boptions[:,]|options =/.test(code)
    ? `${code}declare const options: import('oauth-warden').VerifierOptions;`
    : code;
