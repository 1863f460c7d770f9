import { describe, expect, test } from 'vitest';
import { formatted, SMALL_FORM } from '../support/formatted.js';
import { listing } from '../support/paper.js';

const HEADED = { header: true, specification: 'a.lis', fixedTime: '2001-02-03T04:05:06Z' };

describe('bytes', () => {
  test.each([
    ['two lines', 'a\nb\n', {}, 'a\r\nb\r\f'],
    ['an overprint', 'ab\r__\n', {}, 'ab\r__\r\f'],
    ['a backspace', 'a\b_\n', {}, 'a\b_\r\f'],
    ['a backspace at the margin', '\b\ba\n', { margin: { left: 2 } }, '  a\r\f'],
    ['blanks at the end of a line', 'a   \n   \nb\n', {}, 'a\r\n\r\nb\r\f'],
    ['a form feed padded with blanks', 'a\n\f   \nb\n', {}, 'a\r\fb\r\f'],
    ['a vertical tab', 'a\vb\n', {}, 'a\r\nb\r\f'],
    ['embedded control', 'a\n\nb\rc\fd', { carriageControl: 'embedded' }, 'a\r\n\r\nb\rc\r\fd\r\f'],
    ['no final form feed', 'a\nb\n', { finalFormFeed: false }, 'a\r\nb\r\n'],
    ['no final form feed, blank lines last', 'a\n\n\n', { finalFormFeed: false }, 'a\r\n\r\n\r\n'],
    ['no final form feed, two copies', 'a\n', { finalFormFeed: false, copies: 2 }, 'a\r\fa\r\n'],
    ['a Fortran NUL', ' a\n$b\n\0c\n\0d\n', { carriageControl: 'fortran' }, 'a\r\nbcd\r\f'],
    ['a line left alone', `${'x'.repeat(12)}\n`, { ...SMALL_FORM, overflow: 'none' }, `${'x'.repeat(12)}\r\f`],
  ])('%s', async (_, input, options, bytes) => {
    expect((await formatted(input, options)).text).toBe(bytes);
  });
});

describe('/HEADER', () => {
  test('has the name at the left, the time, and the page at the right margin', async () => {
    const { pages } = await formatted('a\nb\nc\n', {
      ...HEADED,
      length: 6,
      width: 44,
      margin: { top: 1, bottom: 1, left: 2, right: 2 },
    });
    expect(pages).toEqual([
      ['', '  a.lis           3-FEB-2001 04:05  Page 1', '', '  a', '  b'],
      ['', '  a.lis           3-FEB-2001 04:05  Page 2', '', '  c'],
    ]);
  });

  test('shortens a long name from its start, and keeps control characters out', async () => {
    const specification = `/${'folder/'.repeat(9)}\x1b[2J\n.lis`;
    const { pages } = await formatted('a\n', { ...HEADED, specification, width: 50 });
    expect(pages[0][0]).toBe('...lder/folder/?[2J?.lis  3-FEB-2001 04:05  Page 1');
  });

  test('numbers pages as the whole file would', async () => {
    const { pages } = await formatted(listing(5, { lines: 58 }), { ...HEADED, pages: { first: 3, last: 4 } });
    expect(pages.map((page) => [page[0].slice(-6), page[2]])).toEqual([
      ['Page 3', 'page 3 line 1'],
      ['Page 4', 'page 4 line 1'],
    ]);
  });

  test('leaves a blank page blank, and none after a final form feed', async () => {
    const { pages } = await formatted('a\f\fb\n\f', HEADED);
    expect(pages.map((page) => page[0]?.slice(-6))).toEqual(['Page 1', undefined, 'Page 3']);
  });

  test('is refused where it leaves no body', async () => {
    await expect(formatted('a\n', { ...HEADED, length: 8 })).rejects.toThrow(/no room under the 2-line header/);
  });
});

describe('/NOFEED', () => {
  const options = { ...SMALL_FORM, feed: false, margin: { top: 1, bottom: 2 } };
  const input = `${[...'abcdefgh'].join('\n')}\n\fi\n`;

  test('inserts nothing, and gives the top margin only after form feeds', async () => {
    const { text, pages, pageCount } = await formatted(input, options);
    expect(pages).toEqual([['', ...'abcde'], [...'fgh'], ['', 'i']]);
    expect([text.split('\f').length - 1, pageCount]).toEqual([2, 3]);
  });

  test('selects pages by the length of the form', async () => {
    expect((await formatted(input, { ...options, pages: { first: 2, last: 2 } })).text).toBe('f\r\ng\r\nh\r\f');
    expect((await formatted(input, { ...options, pages: { last: 1 } })).text).toMatch(/e\r\f$/);
  });
});

describe('columns', () => {
  test('a combining mark takes none and stays with its letter', async () => {
    const { pages } = await formatted('012345678e\u0301x\u0301\n', { ...SMALL_FORM, overflow: 'wrap' });
    expect(pages).toEqual([['012345678e\u0301', 'x\u0301']]);
    expect((await formatted('0123456789x\u0301\n', SMALL_FORM)).pages).toEqual([['0123456789']]);
  });

  test('blanks past the margin neither wrap nor count as truncated', async () => {
    const input = `a${' '.repeat(30)}\nb\n`;
    expect((await formatted(input, { ...SMALL_FORM, overflow: 'wrap' })).pages).toEqual([['a', 'b']]);
    expect((await formatted(input, SMALL_FORM)).notices).toEqual({});
  });
});

describe('escape sequences', () => {
  test.each([
    '\x1b[1;4m',
    '\x1b&l1o2A',
    '\x1b(s0p16.67H',
    '\x1b(8U',
    '\x1b(B',
    '\x1b%-12345X',
    '\x1b]0;t\x07',
    '\x1bE',
  ])('%j takes no column, and survives wrapping and truncation whole', async (sequence) => {
    const wrapped = await formatted(`0123456789${sequence}AB\n`, { ...SMALL_FORM, overflow: 'wrap' });
    expect(wrapped.text).toBe(`0123456789${sequence}\r\nAB\r\f`);
    const truncated = await formatted(`0123456789AB${sequence}CD\n`, SMALL_FORM);
    expect(truncated.text).toBe(`0123456789${sequence}\r\f`);
  });

  test('a printer command comes before the header, and bold after it', async () => {
    const { text } = await formatted('\x1bE\x1b[1ma\n', { ...HEADED, width: 12 });
    expect(text).toBe('\x1bEa.lis Page 1\r\n\r\n\x1b[1ma\r\f');
  });

  test('alone after the last form feed, they make no page', async () => {
    const { text, pageCount } = await formatted('a\f\x1bE\n');
    expect([text, pageCount]).toEqual(['a\r\f\x1bE', 1]);
  });

  test('a device control string goes out unformatted', async () => {
    const string = `\x1bPq\t${'#'.repeat(40)}\x1b&l1O\x1b\\`;
    expect((await formatted(`a${string}bcdefghijk\n`, SMALL_FORM)).text).toBe(`a${string}bcdefghij\r\f`);
  });

  test('a device control string that never ends spoils one page, and says so', async () => {
    const { text, notices } = await formatted('\x1bPa\tb\n\fc\td\n');
    expect(text).toBe('\x1bPa\tb\r\n\fc       d\r\f');
    expect(notices.DCSNOTEND).toMatch(/no ESC \\ to end it/);
  });

  test('a sequence that never ends gives way to the next line', async () => {
    const { pages } = await formatted(`a\x1b[${'1'.repeat(3_000_000)}\nnext\n`, SMALL_FORM);
    expect(pages[0].at(-1)).toBe('next');
  });
});

describe('the result', () => {
  test('counts truncated lines, of the selected pages only, and names the cure', async () => {
    const input = '0123456789A\n\f0123456789A\r0123456789B\n0123456789A\n';
    expect((await formatted(input, SMALL_FORM)).notices.TRUNCATED).toMatch(/3 lines truncated at column 10.*\/WRAP/);
    expect((await formatted(input, { ...SMALL_FORM, pages: { first: 2 } })).notices.TRUNCATED).toMatch(/: 2 lines/);
  });

  test('names /NOFEED when the pages of the file are a little too long', async () => {
    const ownPages = (lines) => `${listing(1, { lines })}\f`.repeat(3);
    const spilled = await formatted(ownPages(62));
    expect([spilled.pageCount, spilled.notices.LONGPAGES]).toEqual([6, expect.stringContaining('/NOFEED')]);
    expect((await formatted(ownPages(62), { feed: false })).pageCount).toBe(3);
    expect((await formatted(ownPages(100))).notices).toEqual({});
  });

  test('says what /PASSALL left undone', async () => {
    const { text, notices } = await formatted('a\n', { passall: true, header: true, pages: { last: 1 } });
    expect([text, notices.PASSALL]).toEqual(['a\n', expect.stringContaining('without /HEADER and /PAGES')]);
  });

  test('says when /PAGES selects nothing', async () => {
    const { text, notices } = await formatted('a\n', { pages: { first: 3 } });
    expect([text, notices.NOPAGES]).toEqual(['', expect.stringContaining('only 1 page')]);
  });
});

test.each([
  [{ length: 6 }, /leave no line/],
  [{ width: 10, margin: { left: 5, right: 5 } }, /leave no column/],
  [{ length: 256 }, /1 to 255/],
])('the impossible form %j is refused', async (geometry, cause) => {
  await expect(formatted('a\n', geometry)).rejects.toThrow(cause);
});
