// Builds the text of docs/reference.md from the doc comments in the built package's types.
import { resolve } from 'node:path';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';

const INTRODUCTION = `# API reference

This page lists every export and option of each subpath. A \`?\` marks an optional property, and inherited properties are included.
[Supporting types](#supporting-types) appear in signatures but cannot be imported.

The page is generated from the doc comments. To change it, edit the comment and run \`npm run api -- --write\`.`;

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
const print = (node) =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/^declare |(?<=\w)\$\d+/g, '');
const isOurs = (node) => resolve(node.getSourceFile().fileName).startsWith(resolve('dist'));
const docOf = (node) =>
  (node.jsDoc ?? (ts.isVariableDeclaration(node) && node.parent.parent.jsDoc) ?? [])
    .at?.(-1)
    ?.getText()
    .replace(/^\/\*\*|\*\/$|^ *\*(?!\/) ?/gm, '')
    .replaceAll(/^```ts$/gm, '```typescript')
    .trim() ?? '';

function memberItem(member) {
  const signature = print(member).replace(/\s+/g, ' ').replace(/;$/, '');
  const doc = docOf(member).replace(/\s+/g, ' ');
  return `- \`\` ${signature} \`\`${doc && `<br>${doc}`}`;
}

/** Finds the documented properties inside a type, such as those of an inline options object. */
function documentedIn(node, found = []) {
  ts.forEachChild(node, (child) => {
    if (ts.isTypeElement(child) && docOf(child)) found.push(child);
    documentedIn(child, found);
  });
  return found;
}

function describe(node, inherited) {
  const members = node.members?.concat(inherited).filter((member) => !/^(private |#)/.test(print(member)));
  const code = members ? print(node).replace(/ \{\n(?: {4}.*\n)*\}$/, '') : print(node);
  const keyword = ts.isVariableDeclaration(node) ? 'const ' : '';
  const items = members?.flatMap((member) => documentedIn(member, [member])) ?? documentedIn(node);
  return ['```typescript\n' + keyword + code + '\n```', docOf(node), items.map(memberItem).join('\n')].join(
    '\n\n',
  );
}

/** Returns the Markdown for `entries`, a list of `[import path, types file]` pairs. */
export async function referenceOf(entries, path) {
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    { module: ts.ModuleKind.NodeNext, types: [], lib: ['lib.es5.d.ts'] },
  );
  const checker = program.getTypeChecker();
  const target = (symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const byName = (a, b) => a.name.localeCompare(b.name, 'en');
  // An interface also lists what it inherits, so that all options of a function are in one place.
  const inheritedBy = (node) =>
    (node.heritageClauses ? checker.getTypeAtLocation(node).getProperties() : [])
      .flatMap(({ declarations = [] }) => declarations)
      .filter((member) => member.parent !== node && isOurs(member));
  const section = (name, { declarations }) =>
    [`### ${name}`, ...declarations.map((node) => describe(node, inheritedBy(node)))].join('\n\n');
  const homes = new Map();

  const sections = entries.flatMap(([subpath, file]) => [
    `## ${subpath}`,
    ...checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
      .sort(byName)
      .map((exported) => {
        const symbol = target(exported);
        if (homes.has(symbol)) return `### ${exported.name}\n\nThe same as in ${linkTo(homes.get(symbol))}.`;
        homes.set(symbol, subpath);
        return section(exported.name, symbol);
      }),
  ]);

  // A Set also iterates over what is added to it, so this finds indirect references too.
  const reached = new Set(homes.keys());
  function collect(node) {
    const name =
      node.typeName ?? node.exprName ?? (ts.isExpressionWithTypeArguments(node) && node.expression);
    const found = name && checker.getSymbolAtLocation(name);
    const symbol = found && target(found);
    if (symbol?.declarations?.every(isOurs) && !(symbol.flags & ts.SymbolFlags.TypeParameter))
      reached.add(symbol);
    ts.forEachChild(node, collect);
  }
  for (const { declarations } of reached) declarations.forEach(collect);
  const supporting = [...reached].filter((symbol) => !homes.has(symbol)).sort(byName);

  const page = [
    INTRODUCTION,
    entries.map(([subpath]) => `- ${linkTo(subpath)}`).join('\n'),
    ...sections,
    '## Supporting types',
    ...supporting.map((symbol) => section(symbol.name.replace(/\$\d+$/, ''), symbol)),
  ];
  return format(page.join('\n\n'), { ...(await resolveConfig(path)), filepath: path });
}

function linkTo(subpath) {
  return `[\`${subpath}\`](#${subpath.replace('/', '')})`;
}
