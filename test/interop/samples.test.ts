import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freshHome, ROOT } from '../support/home.js';
import { paper } from '../support/paper.js';

const sample = (name) => join(ROOT, '../shared/samples', name);

/** Prints through the real queue, and checks that a preview gives the same bytes. */
async function printed(name, ...options) {
  const { json, ok, read } = freshHome();
  const entry = await json('print', '--wait', ...options, sample(name));
  const bytes = read(entry.output, null);
  expect((await ok('preview', ...options, sample(name))).bytes).toEqual(bytes);
  return {
    bytes,
    pages: paper(bytes, { length: 66 }),
    count: entry.pages,
    notices: (entry.notices ?? []).map(({ ident }) => ident),
  };
}

test.each([
  ['nastran-t01311a.out', ['--carriage-control', 'fortran'], 17, []],
  ['art1-samechg.asa', ['--carriage-control', 'fortran'], 2, []],
  ['rfc1179.txt', [], 14, []],
  ['nroff-sudo.cat', [], 13, []],
  ['vms-conquest.man', [], 16, ['LONGPAGES']],
  ['vms-conquest.man', ['--no-feed'], 8, []],
  ['cups-testfile.pcl', [], 1, []],
])('%s %j gives %i pages, none of them blank', async (name, options, count, notices) => {
  const result = await printed(name, ...options);
  expect([result.count, result.pages.length, result.notices]).toEqual([count, count, notices]);
  expect(result.pages.filter((page) => page.length === 0)).toEqual([]);
});

test('each page of the RFC ends with its own footer', async () => {
  const { pages } = await printed('rfc1179.txt');
  expect(pages.map((page) => /\[Page (\d+)\]$/.exec(page.at(-1))?.[1])).toEqual(
    pages.map((_, place) => `${place + 1}`),
  );
});

test('overstrikes in a manual page reach the printer', async () => {
  const { bytes, pages } = await printed('nroff-sudo.cat');
  expect(pages[0][2]).toBe('NAME');
  expect(bytes.toString().match(/[\b]/g)).toHaveLength(
    readFileSync(sample('nroff-sudo.cat'), 'latin1').match(/[\b]/g).length,
  );
});

test('every overprinted line of the artwork stays on its row', async () => {
  const { bytes } = await printed('art1-samechg.asa', '--carriage-control', 'fortran');
  const overprints = readFileSync(sample('art1-samechg.asa'), 'latin1').match(/^\+.*\S/gm);
  expect(
    bytes
      .toString()
      .match(/\r[^\r\n\f]+/g)
      .map((line) => line.slice(1)),
  ).toEqual(overprints.map((line) => line.slice(1)));
});

test('Fortran listings get the hint', async () => {
  expect((await printed('nastran-t01311a.out')).notices).toEqual(['FORTRAN']);
});

test('a PCL file is exact under /PASSALL', async () => {
  expect((await printed('cups-testfile.pcl', '--passall')).bytes).toEqual(readFileSync(sample('cups-testfile.pcl')));
});
