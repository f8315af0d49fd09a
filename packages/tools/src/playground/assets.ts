// Only a run from source uses this file. The build puts what it answers in its place: see tsdown.config.js.
import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';

type Assets = Record<string, { type: string; text: string }>;

/** The page's files, by the paths under which the browser asks for them. */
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
