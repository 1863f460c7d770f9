import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { freshHome, ROOT, runProgram } from '../support/home.js';

const README = readFileSync(join(ROOT, 'README.md'), 'utf8');
const blocks = (language) =>
  [...README.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, code]) => code);

/** A folder in which the package looks installed. The npm commands that do that have tests of their own. */
function installed() {
  const home = freshHome();
  const at = (path) => join(home.folder, path);
  for (const folder of ['bin', 'node_modules']) mkdirSync(at(folder));
  const { bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  for (const [name, path] of Object.entries(bin)) symlinkSync(join(ROOT, path), at(`bin/${name}`));
  symlinkSync(ROOT, at('node_modules/print-symbiont'));
  cpSync(join(ROOT, 'examples'), at('examples'), { recursive: true });
  return { ...home, options: { cwd: home.folder, env: { ...home.env, PATH: `${at('bin')}:${home.env.PATH}` } } };
}

test("the README's tour runs", async () => {
  const { options, folder, read } = installed();
  const tour = blocks('sh').filter((code) => !code.includes('npm '));
  const { status, stdout, stderr } = await runProgram('bash', ['-e', '-c', tour.join('')], options);
  expect(status, stderr).toBe(0);
  expect(stdout).toContain('Load the invoice forms');
  for (const path of ['report.pdf', `invoices/${readdirSync(join(folder, 'invoices'))}`])
    expect(read(path)).toMatch(/^%PDF/);
});

test("the README's program runs", async () => {
  const { options, write } = installed();
  const { status, stdout } = await runProgram(process.execPath, [write('tour.mjs', blocks('js')[0])], options);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/STOCK-REPORT.txt\nTITLE\r\n\r\ntext\r\f$/)]);
});

test('every link in the README and the manual leads to a file', () => {
  const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
    name.endsWith('.md'),
  );
  const targets = pages.flatMap((page) =>
    [...readFileSync(join(ROOT, page), 'utf8').matchAll(/(?:\]\(|src=")([\w./-]+)[#)"]/g)].map(([, link]) =>
      join(dirname(page), link),
    ),
  );
  expect(targets.length).toBeGreaterThan(20);
  expect(targets.filter((target) => !existsSync(join(ROOT, target)))).toEqual([]);
});
