import { expect, test } from 'vitest';
import { freshHome } from '../support/home.js';
import { paper } from '../support/paper.js';
import { cases } from './cases.json';

test.each(cases)('$name', async ({ options, input, pages }) => {
  const { run, write } = freshHome();
  const result = await run(['preview', ...options, write('input.txt', input)]);
  expect(result.status).toBe(0);
  expect(paper(result.bytes, { length: 6 })).toEqual(pages);
});
