// Runs the manual's code as it is printed.
import ts from 'typescript';
import { read } from './markdown';

export const sectionOf = (page, heading) => read(page).split(`\n## ${heading}\n`)[1].split('\n## ')[0];

export const codeUnder = (page, heading) =>
  [...sectionOf(page, heading).matchAll(/^```[jt]s\n(.*?)^```/gms)].map(([, code]) => code);

/** `given` holds the names that the code takes to be the app's own. Answers with its exports. */
export function run(code, given) {
  const { outputText } = ts.transpileModule(code, {
    compilerOptions: { module: 'commonjs', target: 'es2023' },
  });
  const scope = { require, exports: {}, ...given };
  new Function(...Object.keys(scope), `{${outputText}\n}`)(...Object.values(scope));
  return scope.exports;
}
