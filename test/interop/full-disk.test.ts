import { execFileSync } from 'node:child_process';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../support/home.js';
import { killManager } from '../support/processes.js';
import { managed } from '../support/slow-queue.js';

test('a full disk refuses the new job, and those already accepted still print, also after a crash', async () => {
  const disk = scratchFolder();
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=8m', 'tmpfs', disk]);
  onTestFinished(() => void execFileSync('umount', ['--lazy', disk]));
  const { client, submit, ended, home } = await managed({ SYMBIONT_HOME: join(disk, 'home') });
  await client.initializeQueue({ name: 'LP', device: 'null:' });
  const jobs = [];
  for (let count = 0; count < 100; count++) jobs.push(await submit('text\n'));

  await expect(submit(Buffer.alloc(9_000_000, 'x'))).rejects.toMatchObject({ ident: 'DISKFULL' });
  expect(readdirSync(join(home, 'spool'))).toHaveLength(100);
  expect(() => writeFileSync(join(disk, 'filler'), Buffer.alloc(9_000_000))).toThrow(/ENOSPC/);
  await expect(submit('small')).rejects.toMatchObject({ ident: 'DISKFULL' });
  await killManager(client);
  await client.startQueue({ name: 'LP' });
  for (const entry of jobs) expect((await ended(entry)).status).toBe('completed');

  rmSync(join(disk, 'filler'));
  expect((await ended(await submit('again'))).status).toBe('completed');
  expect(readdirSync(join(home, 'spool'))).toEqual([]);
});
