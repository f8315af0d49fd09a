// `npm run picture` takes the README's picture of the playground, in Chromium.
import { execFileSync } from 'node:child_process';
import { createTestIssuer } from '@oauth-warden/tools';
import { startPlayground } from '@oauth-warden/tools/playground';
import { chromium } from 'playwright-core';
import { findProgram } from './programs.cjs';

const PICTURE = 'docs/playground.png';
const issuer = 'https://login.example.com/';
const test = createTestIssuer({ issuer, algorithm: 'ES256' });
const fields = {
  pasted: test.token({ aud: 'https://api.example.com/v1', sub: 'ada', client_id: 'printer', scope: 'read' }),
  keys: await (await test.fetch(`${issuer}.well-known/jwks.json`)).text(),
  issuer: 'https://login.example.com',
  audience: 'https://api.example.com',
};

const program = findProgram('chromium');
if (!program) throw new Error('The picture needs Chromium: sudo apt-get install chromium');
const executablePath = execFileSync('sh', ['-c', 'command -v "$0"', program], { encoding: 'utf8' }).trim();
const browser = await chromium.launch({ executablePath });
const playground = await startPlayground();
try {
  const page = await browser.newPage({ viewport: { width: 1120, height: 648 } });
  await page.goto(playground.url);
  await page.getByText('Explain a failure').click();
  for (const [name, value] of Object.entries(fields)) await page.fill(`[name=${name}]`, value);
  await page.locator('[name=audience]').blur();
  await page.locator('#finding[aria-busy=false] .cause code', { hasText: 'audience' }).waitFor();
  await page.screenshot({ path: PICTURE });
  console.log(`Wrote ${PICTURE}`);
} finally {
  playground.close();
  await browser.close();
}
