import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readTime } from '../../src/dcl/times.js';
import { isoTime } from '../../src/model/time.js';

const NOW = new Date(2026, 10, 16, 11, 24, 42);

test.each([
  ['17-NOV-2026:09:30', new Date(2026, 10, 17, 9, 30)],
  ['17-nov-2027 09:30:05.5', new Date(2027, 10, 17, 9, 30, 5, 500)],
  ['1-JAN', new Date(2026, 0, 1)],
  ['17:00', new Date(2026, 10, 16, 17)],
  ['17', new Date(2026, 10, 16, 17)],
  ['TOMORROW', new Date(2026, 10, 17)],
  ['yest', new Date(2026, 10, 15)],
  ['TOMORROW:8:15', new Date(2026, 10, 17, 8, 15)],
  ['TOMORROW+8:00', new Date(2026, 10, 17, 8)],
  ['TODAY-1-', new Date(2026, 10, 15)],
  ['17-NOV-2026+1-2', new Date(2026, 10, 18, 2)],
  ['+1:30', new Date(2026, 10, 16, 12, 54, 42)],
  ['+::5', new Date(2026, 10, 16, 11, 24, 47)],
  ['-0:10', new Date(2026, 10, 16, 11, 14, 42)],
  ['2-00:00', new Date(2026, 10, 18, 11, 24, 42)],
  ['2026-12-01', new Date(2026, 11, 1)],
  ['2026-12-01T08:00', new Date(2026, 11, 1, 8)],
  ['2026-12-01T08:00:00.250Z', new Date('2026-12-01T08:00:00.250Z')],
  ['2026-12-01 08:00-05:30', new Date('2026-12-01T13:30Z')],
])('%s is a time', (text, time) => expect(readTime(text, NOW)).toEqual(time));

test.each(['', '+', 'soon', '31-FEB-2026', '1-XXX-2026', '24:00', '+1:60', '2026-02-30', '2026-13-01', '01/02/2026'])(
  '"%s" is not',
  (text) => expect(readTime(text, NOW)).toBeUndefined(),
);

test('isoTime agrees with toISOString', () => {
  const dates = fc.date({ min: new Date('0900-01-01'), max: new Date('+010100-01-01'), noInvalidDate: true });
  fc.assert(
    fc.property(dates, (date) => isoTime(date) === date.toISOString()),
    { seed: 1 },
  );
});
