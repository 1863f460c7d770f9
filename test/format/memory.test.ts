import { expect, test } from 'vitest';
import { freshHome } from '../support/home.js';

const REPORT_PEAK = `process.on('exit', () => console.error(require('fs').readFileSync('/proc/self/status', 'utf8')));`;

test.each([
  ['a line of 200 MB, truncated', () => Buffer.alloc(200e6, 'x'), []],
  ['the same line wrapped', () => Buffer.alloc(200e6, 'x'), ['--wrap']],
  ['a million form feeds', () => Buffer.alloc(1e6, '\f'), []],
])('%s prints in under 150 MB', async (_, contents, options) => {
  const { run, write } = freshHome();
  const args = ['preview', '--output', '/dev/null', ...options, write('huge.lis', contents())];
  const { status, stderr } = await run(args, { env: { NODE_OPTIONS: `--require=${write('peak.cjs', REPORT_PEAK)}` } });
  expect(status).toBe(0);
  expect(/VmHWM:\s+(\d+)/.exec(stderr)[1] / 1024).toBeLessThan(150);
});
