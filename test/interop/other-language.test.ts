import { expect, test } from 'vitest';
import { freshHome, ROOT } from '../support/home.js';

test('a symbiont in Python prints over the wire alone', async () => {
  const { ok, json, write, read, folder } = freshHome();
  const processor = `${ROOT}examples/symbionts/upper-case.py`;
  await ok('initialize-queue', 'CAPITALS', '--start', '--on', `${folder}/capitals.txt`, '--processor', processor);
  const entry = await json('print', '--wait', '--queue', 'CAPITALS', '--copies', '2', write('a.txt', 'one\ntwo\n'));
  expect([entry.pages, read('capitals.txt')]).toEqual([2, 'ONE\nTWO\n\f'.repeat(2)]);
});
