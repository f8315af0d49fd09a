import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { defineConfig } from 'tsdown';
import { tsImport } from 'tsx/esm/api';

// Each package with an index is a subpath of its name, and core is the root.
const entry = Object.fromEntries(
  readdirSync('packages')
    .map((name) => [name === 'core' ? 'index' : name, `packages/${name}/src/index.ts`])
    .filter(([, path]) => existsSync(path)),
);

const shared = {
  entry,
  platform: 'node',
  target: 'node20',
  fixedExtension: true,
  logLevel: 'warn',
  checks: { pluginTimings: false },
};
// In CommonJS each call between two chunks goes through a getter, so the request path stays in one chunk.
const CORE = { name: 'core', test: /packages[\\/]core[\\/](?!.*diagnosis|.*\.d\.ts$|src[\\/]internal)/ };
const workspaces = /^@oauth-warden\//;

/** One set of types serves both formats: two would each declare `req.oauth`, and clash in a project that has both. */
function pointEsmTypesToCommonJs() {
  for (const name of Object.keys(entry))
    writeFileSync(`dist/${name}.d.mts`, `export * from './${name}.cjs';\n`);
}

const NEWER_BUILT_INS = `
type NoInfer<T> = [T][T extends unknown ? 0 : never];
type Awaited<T> = T extends PromiseLike<infer Value> ? Awaited<Value> : T;
`;
// Express's types of that time name their type parameters differently, and a mismatch turns `req` into `any`.
const PLAIN_REQUEST = 'declare global { namespace Express { interface Request { oauth: Principal } } }';

/** TypeScript before 4.7 cannot read `.d.cts` files, so `typesVersions` points it to these copies. */
function copyTypesForOldTypeScript() {
  mkdirSync('dist/ts4', { recursive: true });
  for (const file of readdirSync('dist').filter((name) => name.endsWith('.d.cts'))) {
    const types = readFileSync(`dist/${file}`, 'utf8')
      .replace(/(from "\.\/[^"]+)\.cjs"/g, '$1"')
      .replace(/^declare module 'express-serve-static-core' \{.*?^\}/ms, PLAIN_REQUEST)
      .replace(/Uint8Array<\w+>/g, 'Uint8Array')
      .replace(/^export \{.*/gm, (names) => names.replaceAll(' type ', ' '));
    writeFileSync(`dist/ts4/${file.replace(/cts$/, 'ts')}`, types + NEWER_BUILT_INS);
  }
}

/** The playground's page goes into the bundle as text, so the built command reads no file and needs no compiler. */
const inlinePage = {
  name: 'inline-page',
  async load(id) {
    if (!/playground[\\/]assets\.ts$/.test(id)) return null;
    const { loadAssets } = await tsImport(pathToFileURL(id).href, import.meta.url);
    return `export const loadAssets = () => (${JSON.stringify(loadAssets())});`;
  },
};

export default defineConfig([
  {
    ...shared,
    entry: { ...entry, cli: 'packages/tools/src/cli.ts' },
    format: 'esm',
    dts: false,
    deps: { alwaysBundle: [workspaces] },
    plugins: [inlinePage],
  },
  {
    ...shared,
    format: 'cjs',
    dts: true,
    // Jest 26 cannot load `node:crypto`, and no configuration changes that.
    nodeProtocol: 'strip',
    deps: { alwaysBundle: [workspaces], neverBundle: ['express-serve-static-core'], onlyBundle: [] },
    // Left to itself, the bundler puts its helpers into the issuer's file, which each subpath would then load.
    outputOptions: { codeSplitting: { groups: [{ name: 'runtime', test: /rolldown\/runtime/ }, CORE] } },
    hooks: {
      'build:done'() {
        pointEsmTypesToCommonJs();
        copyTypesForOldTypeScript();
      },
    },
  },
]);
