import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { deadLinksIn, read, typeScriptIn, withOptions } from './support/markdown';
import { ROOT } from './support/processes';

jest.setTimeout(120_000);

const filesIn = (folder, ending) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);

const pages = [
  'README.md',
  'SECURITY.md',
  'CONTRIBUTING.md',
  'examples/README.md',
  ...filesIn('docs', '.md'),
];

const blocks = new Map(
  pages.flatMap((page) =>
    typeScriptIn(page).map((code, index) => [join(ROOT, `${page}.${index + 1}.ts`), withOptions(code)]),
  ),
);

const subpaths = Object.entries(JSON.parse(read('package.json')).exports).flatMap(([name, { require }]) =>
  require ? [[name, join(ROOT, require.types)]] : [],
);

const OPTIONS = {
  strict: true,
  noEmit: true,
  experimentalDecorators: true,
  skipLibCheck: true,
  types: ['node'],
  module: ts.ModuleKind.NodeNext,
};
const host = ts.createCompilerHost(OPTIONS);
host.readFile = (path) => blocks.get(path) ?? ts.sys.readFile(path);

it.each([false, true])(
  'type-checks the docs and test/types against the built package (exactOptionalPropertyTypes: %s)',
  (exactOptionalPropertyTypes) => {
    const files = [...blocks.keys(), ...filesIn('test/types', '.ts').map((file) => join(ROOT, file))];
    const program = ts.createProgram(files, { ...OPTIONS, exactOptionalPropertyTypes }, host);
    expect(blocks.size).toBeGreaterThan(10);
    // The MCP SDK's types refuse the `undefined` that makes its transport stateless.
    const faults = ts
      .getPreEmitDiagnostics(program)
      .filter((each) => !ts.formatDiagnostic(each, host).includes('{ sessionIdGenerator: undefined; }'));
    expect(ts.formatDiagnostics(faults, host)).toBe('');
  },
);

// What a host hands to middleware, and a JWK.
const NO_OPTIONS = ['Carrier', 'IncomingMessage', 'Principal', 'GivenKey'];
const isOnlyFalse = ({ type }) => type?.getText() === 'false';

it('lets each option of every subpath be undefined', () => {
  const files = subpaths.map(([, file]) => file);
  const program = ts.createProgram(files, { ...OPTIONS, exactOptionalPropertyTypes: true }, host);
  const checker = program.getTypeChecker();
  const partsOf = (type) => (type.isUnion() ? type.types : [type]);
  const isOurs = ({ declarations }) =>
    declarations?.[0].getSourceFile().fileName.startsWith(join(ROOT, 'dist'));
  const membersOf = (type) => type.getProperties().filter(isOurs);
  const [given, taken, options] = [new Set(), new Set(), new Map()];

  /** What we give to users: its functions take options, and may give more. */
  function walkGiven(type, depth) {
    if (depth === 0) return;
    for (const part of partsOf(checker.getAwaitedType(type) ?? type)) {
      for (const signature of part.getCallSignatures()) {
        if (given.has(signature)) continue;
        given.add(signature);
        for (const parameter of signature.parameters) walkTaken(checker.getTypeOfSymbol(parameter));
        walkGiven(signature.getReturnType(), depth - 1);
      }
      for (const member of membersOf(part)) walkGiven(checker.getTypeOfSymbol(member), depth - 1);
    }
  }
  function walkTaken(type) {
    for (const part of partsOf(type)) {
      if (taken.has(part)) continue;
      taken.add(part);
      if (checker.isArrayType(part)) walkTaken(checker.getTypeArguments(part)[0]);
      for (const member of membersOf(part)) {
        const owner = ts.findAncestor(member.declarations[0].parent, ({ name }) => !!name).name.text;
        if (NO_OPTIONS.includes(owner)) continue;
        const memberType = checker.getTypeOfSymbol(member);
        walkTaken(memberType);
        // `open?: false` only picks an overload, and the next one takes the rest.
        if (!(member.flags & ts.SymbolFlags.Optional) || member.declarations.some(isOnlyFalse)) continue;
        const isOpen = memberType.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown);
        // The compiler has another `undefined` for a member that may only be missing.
        const fits = isOpen || partsOf(memberType).includes(checker.getUndefinedType());
        const name = `${owner}.${member.name}`;
        options.set(name, Boolean(fits) && options.get(name) !== false);
      }
    }
  }
  for (const file of files)
    for (const symbol of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))))
      walkGiven(checker.getTypeOfSymbol(symbol), 4);

  expect(options.size).toBeGreaterThan(150);
  const refusing = [...options].filter(([, fits]) => !fits).map(([name]) => name);
  // These throw for undefined, since `{ consumers: partners[path] }` must not open a path that the table lacks.
  expect(refusing.sort()).toEqual(['Rule.allow', 'Rule.anyClaim', 'Rule.claims', 'Rule.consumers']);
});

it.each(pages)('%s has no dead link', (page) => expect(deadLinksIn(ROOT, page)).toEqual([]));
