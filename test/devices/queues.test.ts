import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../dist/index.js';
import { freshHome, runProgram } from '../support/home.js';
import { listing, paper } from '../support/paper.js';
import { tcpPrinter } from '../support/printer.js';
import { serialPrinter } from '../support/terminal.js';

async function homeWith(device, ...options) {
  const home = freshHome();
  await home.ok('initialize-queue', 'LP', '--on', device, '--start', ...options);
  const client = await connect({ home: home.home });
  onTestFinished(() => client.close());
  return {
    ...home,
    client,
    queue: async (name = 'LP') => (await client.showQueue({ name }))[0],
    submit: async (data, queue = 'LP') => (await client.print({ queue, files: [{ data }] })).entry,
  };
}

test('INITIALIZE/QUEUE refuses a malformed device, and makes no queue', async () => {
  const { run } = freshHome();
  const refusal = await run(['initialize-queue', 'LP', '--on', 'serial:/dev/ttyS0?baud=fast']);
  expect(refusal.status).not.toBe(0);
  expect(refusal.stderr).toMatch(/INVDEVNAM.*baud must be a whole number/);
  expect((await run(['show-queue', 'LP'])).status).toBe(1);
});

test('START/QUEUE fails, with the cause, for a device that can never work', async () => {
  const { run, ok, json } = freshHome();
  await ok('initialize-queue', 'LP', '--on', 'serial:/dev/ttyNONE');
  expect(await run(['start-queue', 'LP'])).toMatchObject({ status: 1, stderr: expect.stringMatching(/no such file/) });
  expect(await json('show-queue', 'LP')).toMatchObject([{ state: 'stopped' }]);
});

test('a printer that is off stalls its queue with the reason, is logged once, and then prints', async () => {
  const off = await tcpPrinter();
  await off.switchOff();
  const { client, queue, submit, ok, read } = await homeWith(off.device);
  const entry = await submit('text\n');
  await expect.poll(queue).toMatchObject({ state: 'stalled', reason: expect.stringMatching(/connection refused/) });
  expect((await queue()).deviceStatus).toEqual(expect.arrayContaining(['LOWERCASE', 'REMOTE', 'UNAVAILABLE']));
  expect((await ok('show-queue', 'LP')).stdout).toMatch(/stalled.*connection refused/s);
  const printer = await tcpPrinter({ port: off.port });
  expect(await client.synchronize({ entry })).toMatchObject({ status: 'completed' });
  expect(printer.received().toString()).toMatch(/^\r?\ftext\r\f$/);
  await expect.poll(queue).toMatchObject({ state: 'idle', deviceStatus: ['LOWERCASE', 'REMOTE'] });
  expect(read((await client.showManager()).log).match(/connection refused/g)).toHaveLength(1);
});

test('a printer with capitals only does not get a /LOWERCASE job', async () => {
  const { client, submit, queue } = await homeWith(`serial:${serialPrinter().path}?lowercase=0`);
  await client.print({ queue: 'LP', lowercase: true, files: [{ data: 'text\n' }] });
  await client.synchronize({ entry: await submit('TEXT\n') });
  const entries = [{ status: 'pending', reason: expect.stringMatching(/lower/i) }];
  expect(await queue()).toMatchObject({ deviceStatus: ['TERMINAL'], entries });
});

test('500 small jobs in a burst, on two queues, reach one printer whole, in order and one at a time', async () => {
  const printer = await tcpPrinter();
  const { client, ok, submit } = await homeWith(printer.device, '--no-initial-ff');
  await ok('initialize-queue', 'LP2', '--on', printer.device, '--start', '--no-initial-ff');
  const last = {};
  const sent = { LP: [], LP2: [] };
  for (let number = 0; number < 500; number++) {
    const queue = number % 5 ? 'LP' : 'LP2';
    last[queue] = await submit(`${queue} job ${number}\n`, queue);
    sent[queue].push(`${queue} job ${number}\r\f`);
  }
  for (const entry of Object.values(last)) await client.synchronize({ entry });
  const jobs = printer.jobs().map(String);
  expect([jobs.length, printer.mostOpen()]).toEqual([500, 1]);
  for (const queue of ['LP', 'LP2']) expect(jobs.filter((job) => job.startsWith(`${queue} `))).toEqual(sent[queue]);
});

const BLOCKED_DEVICES = {
  'a jammed network printer': async () => (await tcpPrinter({ limit: 0 })).device,
  'a jammed serial printer': () => `serial:${serialPrinter({ limit: 0 }).path}`,
  'a command that does not read': () => 'pipe:sleep 600',
  'a FIFO with no reader'() {
    const path = join(freshHome().folder, 'fifo');
    execFileSync('mkfifo', [path]);
    return path;
  },
};

test.each(Object.keys(BLOCKED_DEVICES))('%s holds up no other queue, nor an abort, reset or shutdown', async (kind) => {
  const { client, queue, submit, ok, json } = await homeWith(await BLOCKED_DEVICES[kind]());
  const stalledOn = (entry) =>
    expect.poll(queue).toMatchObject({
      state: 'stalled',
      entries: expect.arrayContaining([expect.objectContaining({ entry, status: 'printing' })]),
    });
  const text = listing(200, { width: 100 });
  const [first, second] = [await submit(text), await submit(text)];
  await stalledOn(first);
  expect(await client.synchronize({ entry: await submit('free\n', 'SYS$PRINT') })).toMatchObject({
    status: 'completed',
  });

  await ok('stop-queue', 'LP', '--abort');
  expect((await client.synchronize({ entry: first })).status).not.toBe('completed');
  await stalledOn(second);
  await ok('stop-queue', 'LP', '--reset');
  await expect.poll(queue).toMatchObject({ state: 'stopped' });
  await ok('start-queue', 'LP');
  await stalledOn(second);
  await ok('stop-manager');
  expect(await json('show-manager')).toMatchObject({ running: false });
});

test('a command that fails fails its job, with what it said', async () => {
  const { run, write } = await homeWith('pipe:cat >/dev/null; echo out of toner >&2; exit 3');
  const result = await run(['print', '--queue', 'LP', '--wait', write('report.lis', 'text\n')]);
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/status 3: out of toner/) });
});

test('a printer held by another process is waited for, and is free once that is killed', async () => {
  const printer = await tcpPrinter();
  const { client, queue, submit, home } = await homeWith(printer.device, '--no-initial-ff');
  await client.synchronize({ entry: await submit('first\n') });
  const lock = execFileSync('find', [home, '-name', '*.lock'], { encoding: 'utf8' })
    .split('\n')
    .filter((path) => path.includes('/device'));
  expect(lock).toHaveLength(1);
  const holder = runProgram('flock', ['--no-fork', lock[0], 'sh', '-c', 'echo held; exec sleep 600']);
  onTestFinished(() => void holder.child.kill('SIGKILL'));
  await new Promise((resolve) => holder.child.stdout.once('data', resolve));
  const entry = await submit('second\n');
  await expect.poll(queue).toMatchObject({ state: 'stalled', reason: expect.stringMatching(/in use/) });
  holder.child.kill('SIGKILL');
  await client.synchronize({ entry });
  expect(paper(printer.received())).toEqual([['first'], ['second']]);
});
