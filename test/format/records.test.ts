import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { counted, formatted } from '../support/formatted.js';

const latin1 = (text) => Buffer.from(text, 'latin1');

describe('the same text, however it was saved', () => {
  const lines = ['Café “Müller” – 12 €', '', '\tTotal', '\f', 'second page'];
  const expected = [['Café “Müller” – 12 €', '', '        Total'], ['second page']];
  const savings = ['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'windows-1252'].flatMap((encoding) =>
    [false, true].flatMap((addBOM) => ['\n', '\r\n', '\r'].map((lineEnd) => ({ encoding, addBOM, lineEnd }))),
  );

  test.each(savings.filter(({ encoding, addBOM }) => addBOM || encoding !== 'utf-32le'))(
    '%j',
    async ({ encoding, addBOM, lineEnd }) => {
      const { pages, notices } = await formatted(
        iconv.encode(`${lines.join(lineEnd)}${lineEnd}\x1a`, encoding, { addBOM }),
      );
      expect(pages).toEqual(expected);
      expect(Object.values(notices)).toEqual(encoding === 'windows-1252' ? [expect.stringContaining('/ENCODING')] : []);
    },
  );

  test.each(['Счёт на оплату\nИтого: сто\n', '請求書\n合計\n', 'a\n', 'no line end'])(
    'UTF-16 without a mark is evident in %j',
    async (text) => {
      for (const encoding of ['utf-16le', 'utf-16be']) {
        expect((await formatted(iconv.encode(text, encoding))).text).toBe((await formatted(text)).text);
      }
    },
  );

  test('one byte far into the file decides that it is not UTF-8', async () => {
    const { text } = await formatted(latin1(`\xc3\xa9\n${'line\n'.repeat(100_000)}\xe9\n`));
    expect([text.slice(0, 2), text.slice(-3)]).toEqual(['Ã©', 'é\r\f']);
  });

  test('a carriage return overprints when a line feed comes only far into the file', async () => {
    const { pages } = await formatted(`${'a\r'.repeat(200_000)} b\nc\n`);
    expect(pages).toEqual([['ab', 'c']]);
  });
});

describe('/ENCODING', () => {
  test.each([
    ['DEC-MCS', 'd7f7dd0a', ['ŒœŸ']],
    ['EBCDIC-037', 'c885939396ba15bbb025', ['Hello[', ']^']],
    ['ibm1047', 'c885939396ad15bd5f25', ['Hello[', ']^']],
    ['cp437', 'c9cdbb0a', ['╔═╗']],
    ['shift_jis', '93fa967b0a', ['日本']],
    ['utf-16', '00610062000a', ['ab']],
    ['utf-8', '61ff620a', ['a\ufffdb']],
  ])('%s', async (encoding, hex, lines) => {
    expect((await formatted(Buffer.from(hex, 'hex'), { encoding })).pages).toEqual([lines]);
  });

  test('an unknown name is refused', async () => {
    await expect(formatted('a', { encoding: 'klingon' })).rejects.toThrow(/unknown encoding "klingon"/);
  });

  test('EBCDIC that was not named is refused with the cure', async () => {
    await expect(formatted(Buffer.from('c8c5d3d3d640e6d6d9d3c415', 'hex'))).rejects.toThrow(/ENCODING=EBCDIC-037/);
  });

  test('a byte-order mark wins over it, with a message', async () => {
    const { pages, notices } = await formatted('\ufeffé\n', { encoding: 'latin1' });
    expect([pages, notices.ENCODING]).toEqual([[['é']], expect.stringContaining('byte-order mark')]);
  });
});

describe('/CHARSET', () => {
  test('converts, and counts what it lacks', async () => {
    const { bytes, notices } = await formatted('é€日x\n', { charset: 'latin1' });
    expect([bytes, notices.CHARSET]).toEqual([latin1('\xe9??x\r\f'), expect.stringContaining('2 characters')]);
    expect((await formatted('Œ\n', { charset: 'dec-mcs' })).bytes).toEqual(latin1('\xd7\r\f'));
  });

  test('NONE converts nothing and counts a column a byte', async () => {
    const { bytes } = await formatted(latin1('\xc3\xa9\xff\x81ab\n'), { charset: 'none', width: 5 });
    expect(bytes).toEqual(latin1('\xc3\xa9\xff\x81a\r\f'));
  });

  test('one without ASCII is refused', async () => {
    await expect(formatted('a', { charset: 'utf-16' })).rejects.toThrow(/does not hold ASCII/);
  });
});

describe('counted and fixed records', () => {
  test('variable records are recognised, with a message', async () => {
    const { pages, notices } = await formatted(counted(['odd', '', 'even', '\f', 'caf\xe9']));
    expect(pages).toEqual([['odd', '', 'even'], ['café']]);
    expect(notices.RECFMT).toMatch(/RMS VARIABLE/);
  });

  test('VFC records are recognised, and take print carriage control', async () => {
    const records = ['\x01\x8da', '\x02\x8db', '\x00\x8d  c', '\x8c\x00d', '\x00\x01e', '\xc1\x8df'];
    const { pages, notices } = await formatted(counted(records));
    expect(pages).toEqual([
      ['a', '', 'b c'],
      ['de', '', 'f'],
    ]);
    expect(notices.RECFMT).toMatch(/RMS VFC/);
  });

  test('another carriage control can be named for VFC records', async () => {
    const options = { recordFormat: 'vfc', carriageControl: 'implied' };
    expect((await formatted(counted(['\x05\x8da', '\x05\x8db']), options)).pages).toEqual([['a', 'b']]);
  });

  test('a count of FFFF skips to the next disk block', async () => {
    const file = Buffer.concat([counted(['a']), Buffer.alloc(508, 0xff), counted(['b'])]);
    expect((await formatted(file, { recordFormat: 'variable' })).pages).toEqual([['a', 'b']]);
  });

  test('records go on across the blocks in which a file is read', async () => {
    const lines = Array.from({ length: 30_000 }, (_, number) => `record ${number} \xe9`);
    expect((await formatted(counted(lines))).text).toBe((await formatted(lines.join('\n'))).text);
  });

  test.each([undefined, 'variable'])('a truncated record is named (format %s)', async (recordFormat) => {
    const file = counted(['one', 'two', 'three', 'the last record']).subarray(0, -6);
    await expect(formatted(file, { recordFormat })).rejects.toThrow(/byte 20 should hold 15 bytes.*truncated/);
  });

  test('fixed records of odd length are read with or without their pad bytes', async () => {
    const options = { recordFormat: 'fixed:3' };
    expect((await formatted('abcdefghijkl', options)).pages).toEqual([['abc', 'def', 'ghi', 'jkl']]);
    expect((await formatted('abc\0def\0ghi\0', options)).pages).toEqual([['abc', 'def', 'ghi']]);
    await expect(formatted('abcde', options)).rejects.toThrow(/truncated, or \/RECORD_FORMAT is wrong/);
  });

  test('a mainframe listing: fixed, EBCDIC and Fortran control', async () => {
    const options = { recordFormat: 'fixed:3', encoding: 'cp037', carriageControl: 'fortran' };
    expect((await formatted(Buffer.from('f1c140f0c2c3f1c440', 'hex'), options)).pages).toEqual([
      ['A', '', 'BC'],
      ['D'],
    ]);
  });

  test('print control on a stream file names the cure', async () => {
    await expect(formatted('ab\n', { carriageControl: 'print' })).rejects.toThrow(/RECORD_FORMAT=VFC/);
  });
});

describe('files that are not text', () => {
  const files = {
    PDF: latin1('%PDF-1.7\n1 0 obj\n'),
    image: latin1('\x89PNG\r\n\x1a\n\0\0\0\rIHDR'),
    archive: gzipSync('text'),
    'printer graphics': latin1('\x1bE\x1b*r1A\x1b*b3W\xff\xfe\xfd'),
    binary: Buffer.from(Array.from({ length: 4096 }, (_, place) => (place * 131 + 7) % 256)),
    zeros: Buffer.alloc(4096),
  };

  test.each(Object.entries(files))('%s is refused, and is exact under /PASSALL', async (_, bytes) => {
    await expect(formatted(bytes)).rejects.toThrow(/not text; \/PASSALL/);
    expect((await formatted(bytes, { passall: true })).bytes).toEqual(bytes);
  });

  test('/PASSALL sends the data of counted records', async () => {
    expect((await formatted(counted(['\x1bE', 'odd']), { passall: true })).text).toBe('\x1bEodd');
  });
});

test('Fortran output gets a hint, never a silent switch', async () => {
  const { pages, notices } = await formatted('1TITLE\n line\n0line\n');
  expect([pages[0][0], notices.FORTRAN]).toEqual(['1TITLE', expect.stringContaining('/CARRIAGE_CONTROL=FORTRAN')]);
  expect((await formatted('1. first\n2. second\n indented\n')).notices).toEqual({});
});
