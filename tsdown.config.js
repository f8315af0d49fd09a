import { readdirSync, existsSync, writeFileSync } from 'node:fs';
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
    deps: { alwaysBundle: [workspaces], neverBundle: ['express-serve-static-core'], onlyBundle: [] },
    // Left to itself, the bundler puts its helpers into the issuer's file, which each subpath would then load.
    outputOptions: { codeSplitting: { groups: [{ name: 'runtime', test: /rolldown\/runtime/ }, CORE] } },
    hooks: { 'build:done': pointEsmTypesToCommonJs },
  },
]);
