import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

for (const name of existsSync('dist') ? readdirSync('dist') : []) {
  if (name !== 'types') rmSync(`dist/${name}`, { recursive: true });
}

// Every output lies directly in dist/, so any module finds a sibling program from import.meta.url.
const entryPoints = {
  cli: 'src/cli/main.ts',
  manager: 'src/manager/main.ts',
  'standard-symbiont': 'src/psm/standard-symbiont.ts',
  index: 'src/index.ts',
  psm: 'src/psm/index.ts',
  smb: 'src/smb/index.ts',
};

await build({
  entryPoints: Object.fromEntries(Object.entries(entryPoints).filter(([, path]) => existsSync(path))),
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  external: ['preview/preview', 'manager/run']
    .filter((name) => !existsSync(`src/${name}.ts`))
    .map((name) => `../${name}.js`),
  define: { VERSION: JSON.stringify(JSON.parse(readFileSync('package.json', 'utf8')).version) },
  logLevel: 'warning',
});
