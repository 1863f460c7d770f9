// Writes man/ from the verbs' tables, and lists its pages in package.json.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const outfile = 'dist/man-pages.js';
const contents = `export { VERBS } from './catalog.js'; export { manPages } from './manual/man-pages.js';`;
await build({
  stdin: { contents, resolveDir: 'src/commands' },
  outfile,
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
});
const { VERBS, manPages } = await import(`../${outfile}`);
rmSync(outfile);

const date = new Date().toISOString().slice(0, 10);
const pages = await manPages(VERBS, { version: manifest.version, date, launchers: Object.keys(manifest.bin) });
rmSync('man', { recursive: true, force: true });
mkdirSync('man');
for (const [name, text] of Object.entries(pages)) writeFileSync(`man/${name}`, text);
manifest.man = Object.keys(pages)
  .sort()
  .map((name) => `man/${name}`);
writeFileSync('package.json', `${JSON.stringify(manifest, null, 2)}\n`);
