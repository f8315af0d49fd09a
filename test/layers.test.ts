import { spawnSync } from 'node:child_process';
import { appendFileSync, cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const root = join(__dirname, '..');

it('fails the lint on each kind of wrong import', () => {
  const copy = mkdtempSync(join(tmpdir(), 'layers-'));
  try {
    for (const name of ['packages', 'tsconfig.json', '.dependency-cruiser.cjs'])
      cpSync(join(root, name), join(copy, name), { recursive: true });
    symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'));
    const wrong = [
      ['layers', 'core/src/http/percent.ts', '../oauth1/protocol'],
      ['layers', 'core/src/bearer/options.ts', '../oauth1/options'],
      ['features-are-optional', 'core/src/oauth1/scheme.ts', '../features/diagnosis/search'],
      ['layers', 'koa/src/index.ts', '@oauth-warden/express'],
      ['no-cycle', 'core/src/basics/checks.ts', './scopes'],
      ['knows-no-framework', 'core/src/guard.ts', 'node:http'],
    ];
    for (const [, file, target] of wrong)
      appendFileSync(join(copy, 'packages', file), `import '${target}';\n`);

    const { status, stdout } = spawnSync(
      join(root, 'node_modules/.bin/depcruise'),
      ['packages/core/src', 'packages/koa/src'],
      { cwd: copy, encoding: 'utf8' },
    );
    expect(status).not.toBe(0);
    for (const [rule, file] of wrong) expect(stdout).toContain(`${rule}: packages/${file}`);
  } finally {
    rmSync(copy, { recursive: true });
  }
}, 120_000);
