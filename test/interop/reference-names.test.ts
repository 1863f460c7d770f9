import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/home.js';

/** Names that the vendor's pages mention only by a slip, or in place of a whole family. */
const NOT_NAMES = ['SMB$CHECK_MESSAGE', 'SMB$K_JOB_NAME', 'SMBMSG$K_EXECUTOR', 'PSM$K_CC_'];

test("the manual's table has every name of the VMS reference", () => {
  const reference = ['psm-routines', 'smb-routines', 'symbiont-manual']
    .map((name) => readFileSync(join(ROOT, `../shared/reference/${name}.txt`), 'utf8'))
    .join('\n');
  const manual = readFileSync(join(ROOT, 'docs/symbionts.md'), 'utf8');
  // A name that is broken over two lines ends in an underscore, and must begin some name of the manual.
  const documented = (name) => manual.includes(name.endsWith('_') ? name : `\`${name}\``);
  const names = new Set(reference.match(/\b(?:PSM|SMB|SMBMSG)\$\w+/g));
  expect(names.size).toBeGreaterThan(120);
  expect([...names].filter((name) => !documented(name) && !NOT_NAMES.includes(name))).toEqual([]);
});
