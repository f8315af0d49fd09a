// Jest's transformer: turns TypeScript and ES modules into CommonJS with esbuild.
// It does not hoist `jest.mock` or support legacy decorators. The Nest tests build their app themselves.
import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { transformSync, version } from 'esbuild';

const ownSource = readFileSync(new URL(import.meta.url), 'utf8');

export default {
  getCacheKey: (source, path, { instrument }) =>
    hash('sha1', [version, ownSource, instrument, path, source].join('\0')),

  process: (source, path) =>
    transformSync(source, {
      sourcefile: path,
      loader: path.endsWith('.ts') ? 'ts' : 'js',
      format: 'cjs',
      target: 'es2023',
      // Jest runs `import()` only with an experimental flag, so it becomes a `require`.
      supported: { 'dynamic-import': false },
      sourcemap: true,
      tsconfigRaw: { compilerOptions: { alwaysStrict: true } },
    }),
};
