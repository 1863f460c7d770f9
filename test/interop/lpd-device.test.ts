import { expect, onTestFinished, test } from 'vitest';
import { startCupsd } from '../support/cupsd.js';
import { numberedBytes, outcomeOf, testDevice } from '../support/device.js';
import { tcpPrinter } from '../support/printer.js';

async function cupsLpd() {
  const cupsd = await startCupsd();
  onTestFinished(cupsd.stop);
  return { cupsd, device: `lpd://127.0.0.1:${await cupsd.listenForLpd()}/raw` };
}

test('lpd: prints through cups-lpd byte for byte and in order, under its own job name and user', async () => {
  const { cupsd, device } = await cupsLpd();
  const printer = await tcpPrinter();
  await cupsd.addRawQueue('raw', `socket://127.0.0.1:${printer.port}`);
  await cupsd.run('cupsdisable', 'raw');
  const { print } = await testDevice(device);
  const jobs = [numberedBytes(500_000).toString(), 'caf\xe9\0\r\f', 'last\r\f'];
  for (const [index, job] of jobs.entries()) await print(job, { entry: index + 1 });
  await expect.poll(() => cupsd.run('lpq', '-P', 'raw')).toMatch(/3rd +alice +3 +REPORT/);
  await cupsd.run('cupsenable', 'raw');
  await expect.poll(() => printer.jobs().map(String)).toEqual(jobs);
});

test('a queue that cups-lpd does not have stalls lpd: until it is there', async () => {
  const { cupsd, device } = await cupsLpd();
  const printer = await tcpPrinter();
  const { print, trouble } = await testDevice(device);
  const printing = outcomeOf(print('patient'));
  await expect.poll(() => trouble()?.reason).toMatch(/refused queue raw/);
  await cupsd.addRawQueue('raw', `socket://127.0.0.1:${printer.port}`);
  expect(await printing).toBeUndefined();
  await expect.poll(() => printer.received().toString()).toBe('patient');
});
