import { expect, test } from 'vitest';
import { formatted } from '../support/formatted.js';

const JOB = { name: 'PAYROLL', specification: 'reports/pay.lis', fixedTime: '2001-02-03T04:05:06Z' };
const ALL = { ...JOB, burst: 'all', trailer: 'all' };

test('flag, burst, file and trailer come in that order, with no blank page', async () => {
  const { pages, pageCount } = await formatted('\fbody\n\f', ALL);
  expect(pages.map((page) => /FILE FLAG|FILE BURST|END OF FILE|body/.exec(page.join())?.[0])).toEqual([
    'FILE FLAG',
    'FILE BURST',
    'body',
    'END OF FILE',
  ]);
  expect(pageCount).toBe(4);
});

test('the burst bar lies on both sides of the fold', async () => {
  const [flag, burst] = (await formatted('body\n', ALL)).pages;
  expect([flag[65], burst[0]]).toEqual(['#'.repeat(132), '#'.repeat(132)]);
});

test('a file page describes the job and the file, and a trailer the qualifiers too', async () => {
  const { pages } = await formatted('1a line\n', {
    ...ALL,
    note: 'second floor',
    carriageControl: 'fortran',
    header: true,
  });
  for (const page of [pages[0], pages[3]]) {
    const text = page.join('\n').replace(/ +/g, ' ');
    const facts = ['Note: second floor', 'Job: PAYROLL (1)', 'File: reports/pay.lis', 'Revised: 3-FEB-2001 04:05'];
    const more = [
      'Size: 1 block',
      'Carriage: fortran',
      'Longest: 6 bytes',
      'Queue: SYS$PRINT',
      'Priority: 100',
      'UIC: [',
    ];
    for (const fact of [...facts, ...more]) expect(text).toContain(fact);
  }
  expect(pages[3].join('\n')).toMatch(/\/LENGTH=66 .*\/HEADER \/FEED/);
});

test('names are drawn in block letters, as large as the form allows', async () => {
  const letter = async (form) => (await formatted('x', { ...JOB, ...form, name: 'L', flag: 'all' })).pages[0];
  expect((await letter({})).filter((line) => /^ +L+$/.test(line))).toHaveLength(14);
  const small = (await letter({ width: 40, length: 20 })).map((line) => line.trim());
  expect(small.slice(7, 12)).toEqual(['L', 'L', 'L', 'L', 'LLL']);
});

const FORMS = [40, 41, 64, 80, 132, 255].flatMap((width) =>
  [20, 24, 33, 51, 66, 255].map((length) => ({ width, length })),
);

test.each(FORMS)('the longest names and note fit %j', async (form) => {
  const long = { name: 'N'.repeat(39), note: 'note 日本 '.repeat(31), specification: 'folder/'.repeat(40) };
  const { pages } = await formatted('body\n', { ...ALL, ...long, ...form, margin: { left: 3, top: 1 } });
  expect(pages).toHaveLength(4);
  for (const page of [pages[0], pages[1], pages[3]]) {
    expect(page.at(-1)).toHaveLength(Math.min(form.width, 200));
    expect(page.join('')).toContain('Note: note');
    expect(page.join('').replace(/ /g, '')).toContain(`${long.name}(1)`);
  }
});

test('control characters in a name or note stay off the printer', async () => {
  const hostile = '\x1b[2J\f\n\x9b$(x)';
  const { text, pages } = await formatted('body\n', { ...ALL, name: hostile, note: hostile, specification: hostile });
  expect(pages).toHaveLength(4);
  expect(text).not.toMatch(/[\x1b\x9b]/);
  expect(text).toContain('Note: ?[2J???$(x)');
});

test('ONE flags the first copy and trails the last', async () => {
  const { pages } = await formatted('body\n', { ...JOB, copies: 2, flag: 'one', trailer: 'one' });
  expect(pages.map((page) => page[0] === 'body')).toEqual([false, true, true, false]);
});

test('a trailer after a /PASSALL file starts a page only if the file did not end one', async () => {
  const trailed = async (input) => (await formatted(input, { ...JOB, passall: true, trailer: 'all' })).text;
  expect(await trailed('raw')).toMatch(/^raw\r\fAAA/);
  expect(await trailed('raw\f\x1bE')).toMatch(/^raw\f\x1bEAAA/);
});
