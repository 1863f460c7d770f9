import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

for (const name of existsSync('dist') ? readdirSync('dist') : []) {
  if (name !== 'types') rmSync(`dist/${name}`, { recursive: true });
}

// Every output lies directly in dist/, so any module finds a sibling program from import.meta.url.
const entryPoints = {
  manager: 'src/manager/main.ts',
  'standard-symbiont': 'src/psm/standard-symbiont.ts',
  index: 'src/index.ts',
  psm: 'src/psm/index.ts',
  smb: 'src/smb/index.ts',
};

const shared = { bundle: true, platform: 'node', target: 'node20', logLevel: 'warning' };

await build({
  ...shared,
  entryPoints: Object.fromEntries(Object.entries(entryPoints).filter(([, path]) => existsSync(path))),
  outdir: 'dist',
  splitting: true,
  format: 'esm',
  packages: 'external',
});

// A command is short, so its start-up is most of its time. As ES modules in chunks it took twice as long as bare
// Node.js; one CommonJS file avoids the module loader, and still runs only the verb that is named.
const { version, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
await build({
  ...shared,
  entryPoints: ['src/cli/main.ts'],
  outfile: 'dist/cli.cjs',
  format: 'cjs',
  minifyWhitespace: true,
  // get-east-asian-width is imported statically and is an ES module only, which early Node.js 20 cannot require.
  external: [
    ...Object.keys(dependencies).filter((name) => name !== 'get-east-asian-width'),
    ...(existsSync('src/manager/run.ts') ? [] : ['../manager/run.js']),
  ],
  define: { VERSION: JSON.stringify(version), 'import.meta.url': 'importMeta.url' },
  banner: {
    js: `'use strict';const importMeta={get url(){return require('node:url').pathToFileURL(__filename).href}};`,
  },
});
