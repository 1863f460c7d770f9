import { symlinkSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DeviceLostError } from '../../src/devices/device.js';
import { numberedBytes, outcomeOf, testDevice } from '../support/device.js';
import { scratchFolder } from '../support/home.js';
import { serialPrinter, XOFF, XON } from '../support/terminal.js';

test('the line is raw: every byte arrives as it was written', async () => {
  const printer = serialPrinter();
  const { print, device } = await testDevice(`serial:${printer.path}`);
  const data = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  await print(data);
  await expect.poll(printer.received).toEqual(data);
  expect(device).toMatchObject({ status: ['LOWERCASE', 'TERMINAL'], holdsPaper: true });
});

test('a bare path to a terminal is a serial line with XON/XOFF at 9600 baud', async () => {
  const printer = serialPrinter();
  await testDevice(printer.path);
  expect(printer.settings()).toEqual(expect.arrayContaining(['9600', 'ixon', '-ixany', '-opost', '-echo', '-crtscts']));
});

test('options set the line', async () => {
  const printer = serialPrinter();
  await testDevice(`serial:${printer.path}?baud=1200&stop=2&flow=rtscts&parity=odd`);
  expect(printer.settings()).toEqual(expect.arrayContaining(['1200', 'cstopb', 'crtscts', '-ixon', 'parodd']));
});

test.each([
  ['baud=300', 16],
  ['baud=9600', 240],
  ['baud=921600', 2048],
  ['baud=9600&cps=120', 30],
])('at %s a write is %i bytes, so a pause is prompt', async (options, writeSize) => {
  expect((await testDevice(`serial:${serialPrinter().path}?${options}`)).device.writeSize).toBe(writeSize);
});

test.each([
  ['serial:/dev/ttyNONE', /serial line \/dev\/ttyNONE: no such file/],
  ['/dev/ttyNONE', /serial line \/dev\/ttyNONE: no such file/],
  ['serial:/dev/null', /not a terminal/],
  ['/dev/null?baud=9600', /not a terminal, so baud does not apply/],
])('%s can never work', async (name, cause) => {
  await expect(testDevice(name)).rejects.toThrow(cause);
});

test('after XOFF, stray status bytes do not restart output, and XON does', async () => {
  const printer = serialPrinter();
  const { print, trouble } = await testDevice(`serial:${printer.path}`);
  await print('before');
  await expect.poll(printer.total).toBe(6);
  printer.say(XOFF);
  await expect.poll(printer.isStopped).toBe(true);
  const printing = print('after');
  // More than the terminal's input buffer holds, so the XON gets in only if these are read.
  printer.say('?'.repeat(6000));
  await expect.poll(() => trouble()?.reason).toMatch(/XOFF/);
  expect(printer.received().toString()).toBe('before');
  printer.say(XON);
  await printing;
  await expect.poll(() => printer.received().toString()).toBe('beforeafter');
  expect(trouble()).toBeUndefined();
});

test('flow=none ignores XOFF', async () => {
  const printer = serialPrinter();
  const { print } = await testDevice(`serial:${printer.path}?flow=none`);
  printer.say(XOFF);
  await print(numberedBytes(50_000));
  await expect.poll(printer.total).toBe(50_000);
});

test('an abort ends a blocked job, and every byte counted as taken arrives', async () => {
  const printer = serialPrinter({ limit: 0 });
  const { start, send, print, trouble, stateDirectory } = await testDevice(`serial:${printer.path}`);
  const data = numberedBytes(500_000);
  const job = await start();
  const sending = outcomeOf(send(job, data));
  await expect.poll(trouble).toBeDefined();
  await job.abandon();
  expect(await sending).toBeInstanceOf(Error);
  expect(job.taken()).toBeLessThan(32 * 1024);
  await testDevice(`serial:${printer.path}`, { stateDirectory });
  printer.allow();
  await print('next');
  await expect.poll(() => printer.received().toString()).toBe(`${data.subarray(0, job.taken())}next`);
});

test('two queues on one line take turns, each with its own settings', async () => {
  const printer = serialPrinter();
  const slow = await testDevice(`serial:${printer.path}?baud=1200`);
  const job = await slow.start();
  await slow.send(job, 'slow ');
  const fast = await testDevice(`serial:${printer.path}?baud=19200`, { stateDirectory: slow.stateDirectory });
  const starting = fast.start();
  await slow.send(job, 'job, ');
  expect(printer.settings()).toContain('1200');
  await expect.poll(printer.total).toBe(10);
  await job.finish();
  await fast.send(await starting, 'fast job');
  expect(printer.settings()).toContain('19200');
  await expect.poll(() => printer.received().toString()).toBe('slow job, fast job');
});

test('a line that is unplugged is lost, and is used again when it is back', async () => {
  const link = join(scratchFolder(), 'line');
  const first = serialPrinter({ limit: 1000 });
  symlinkSync(first.path, link);
  const { print, trouble } = await testDevice(`serial:${link}`);
  const printing = outcomeOf(print(numberedBytes(500_000)));
  await expect.poll(first.total).toBe(1000);
  unlinkSync(link);
  first.unplug();
  expect(await printing).toBeInstanceOf(DeviceLostError);

  const again = print('again\n');
  await expect.poll(trouble).toMatchObject({ unavailable: true });
  const second = serialPrinter();
  symlinkSync(second.path, link);
  await again;
  await expect.poll(() => second.received().toString()).toBe('again\n');
});
