// This file is used only when running from source. The build replaces it with its result: see tsdown.config.js.
import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';

type Assets = Record<string, { type: string; text: string }>;

/** Returns the page's files, by URL path. */
export function loadAssets(): Assets {
  const read = (path: string): string => readFileSync(new URL(path, import.meta.url), 'utf8');
  const assets: Assets = {
    '/': { type: 'text/html', text: read('page/index.html') },
    '/page/style.css': { type: 'text/css', text: read('page/style.css') },
  };
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 };
  for (const name of readdirSync(new URL('page', import.meta.url)).filter((each) => each.endsWith('.ts'))) {
    const { outputText } = ts.transpileModule(read(`page/${name}`), { compilerOptions });
    assets[`/page/${name.replace(/\.ts$/, '')}`] = { type: 'text/javascript', text: outputText };
  }
  return assets;
}
