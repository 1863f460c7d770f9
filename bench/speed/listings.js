import { closeSync, existsSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';

const WORDS = 'carried forward branch ledger north invoice teller period balance 12,345.67 CR 4471-0092'.split(' ');

/** Lines of 40 to 132 columns, the same in every run. */
function plainLine(number) {
  let line = `${number}`.padStart(7);
  for (let word = number; line.length < 132; word = (word * 31 + 7) % 1009) line += `  ${WORDS[word % WORDS.length]}`;
  return line.slice(0, 40 + ((number * 37) % 93)).trimEnd();
}

const KINDS = {
  plain: plainLine,
  fortran: (number) => (number % 50 === 0 ? '1' : number % 10 === 0 ? '0' : ' ') + plainLine(number),
  tabs: (number) =>
    plainLine(number)
      .slice(0, 96)
      .replace(/(\S+ +\S+) +/g, '$1\t'),
  accents: (number) => (number % 20 === 0 ? plainLine(number).replace(/[ae]/g, 'é') : plainLine(number)),
};

/** The path of a listing of this kind and size, made on first use. */
export function listingFile(folder, kind, megabytes) {
  const path = join(folder, `${kind}-${megabytes}.lis`);
  if (existsSync(path)) return path;
  const block = Buffer.from(Array.from({ length: 3000 }, (_, number) => `${KINDS[kind](number)}\n`).join(''));
  const descriptor = openSync(path, 'w');
  for (let size = 0; size < megabytes * 1e6; size += block.length) writeSync(descriptor, block);
  closeSync(descriptor);
  return path;
}

export const SMALL_JOB = Array.from({ length: 20 }, (_, number) => `${plainLine(number)}\n`).join('');
