// Compares the built package's public API with api/report.txt and docs/reference.md. With --write, it updates both.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import ts from 'typescript';
import { referenceOf } from './api-reference.js';

const REPORT = 'api/report.txt';
const REFERENCE = 'docs/reference.md';
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
const { name: packageName, exports: subpaths, bin } = JSON.parse(readFileSync('package.json', 'utf8'));

const parse = (path) => ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest);

function exportsOf([subpath, { require }]) {
  const names = parse(require.types)
    .statements.filter(ts.isExportDeclaration)
    .flatMap(({ exportClause }) => exportClause.elements.map(({ name }) => name.text));
  return `${subpath} exports:\n${names
    .sort()
    .map((name) => `    ${name}`)
    .join('\n')}`;
}

/** Also those that are not exported by name: they are part of the shape of those that are. */
function declarationsOf(file) {
  const source = parse(`dist/${file}`);
  return source.statements
    .filter((node) => !ts.isImportDeclaration(node) && !ts.isExportDeclaration(node))
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, source));
}

const report = `${[
  `commands: ${Object.keys(bin).join(', ')}`,
  ...Object.entries(subpaths)
    .filter(([, target]) => target.require)
    .map(exportsOf),
  ...readdirSync('dist')
    .filter((file) => file.endsWith('.d.cts'))
    .flatMap(declarationsOf)
    .sort(),
].join('\n\n')}\n`;

const entries = Object.entries(subpaths).flatMap(([subpath, { require }]) =>
  require ? [[packageName + subpath.slice(1), require.types]] : [],
);

for (const [path, text] of [
  [REPORT, report],
  [REFERENCE, await referenceOf(entries, REFERENCE)],
]) {
  if (process.argv.includes('--write')) writeFileSync(path, text);
  else if (readFileSync(path, 'utf8') !== text) {
    console.error(
      `The public API differs from ${path}. Run "npm run api -- --write", and check in the diff that nothing breaks.`,
    );
    process.exitCode = 1;
  }
}
