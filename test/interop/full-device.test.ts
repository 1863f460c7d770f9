import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { numberedBytes, testDevice } from '../support/device.js';
import { scratchFolder } from '../support/home.js';

/** A disk of 1 MiB, mounted in a namespace of its own and reached through the process that holds that. */
async function smallDisk() {
  const folder = scratchFolder();
  // Resolving links leads out of the namespace, to this twin.
  writeFileSync(join(folder, 'out.txt'), '');
  const script = 'mount -t tmpfs -o size=1m none "$0" && echo mounted && exec cat';
  const holder = spawn('unshare', ['--map-root-user', '--mount', 'sh', '-c', script, folder]);
  onTestFinished(() => void holder.kill());
  const [said] = await Promise.race([once(holder.stdout, 'data'), once(holder.stderr, 'data')]);
  expect(String(said)).toBe('mounted\n');
  return `/proc/${holder.pid}/root${folder}`;
}

test.each([
  ['dir:DISK', 900_000],
  ['file:DISK/out.txt', 900_000],
  ['pdf:DISK', 900_000],
  ['pdf:DISK', 730_000],
])('on %s, a disk filled by %i other bytes stalls the job until there is room', async (name, filler) => {
  const disk = await smallDisk();
  writeFileSync(join(disk, 'filler'), Buffer.alloc(filler));
  const data = numberedBytes(300_000);
  const { print, trouble, troubles } = await testDevice(name.replace('DISK', disk));
  const printing = print(data);
  await expect.poll(() => trouble()?.reason).toMatch(/no space left on device/);
  rmSync(join(disk, 'filler'));
  const output = await printing;
  const withRoom = await (await testDevice(name.replace('DISK', scratchFolder()))).print(data);
  expect(readFileSync(output).equals(readFileSync(withRoom))).toBe(true);
  expect([readdirSync(disk), troubles]).toEqual([[basename(output)], [expect.anything(), undefined]]);
});
