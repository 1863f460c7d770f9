import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { freshHome } from '../support/home.js';
import { listing, paper } from '../support/paper.js';
import { serialPrinter } from '../support/terminal.js';

async function processesOf({ json }) {
  const { pid, symbionts } = await json('show-manager');
  return { manager: pid, symbiont: symbionts.find(({ queues }) => queues.includes('LP')).pid };
}

describe.each(['symbiont', 'manager'])('after kill -9 of the %s in mid-job', (victim) => {
  test.each([
    ['dir:out', 8000, 'txt'],
    ['pdf:out', 600, 'pdf'],
    ['file:out/all.txt?cps=400000', 100, 'txt'],
  ])('%s has each page once', async (device, pages, type) => {
    const home = freshHome({ SOURCE_DATE_EPOCH: '1700000000' });
    const { ok, json, write, folder } = home;
    const out = join(folder, 'out');
    const file = write('report.lis', listing(pages, { width: 100 }));
    write('out/.keep', '');
    await ok('initialize-queue', 'LP', '--on', device, '--start');
    const pid = (await processesOf(home))[victim];
    const sizeOf = (name) => statSync(join(out, name), { throwIfNoEntry: false })?.size ?? 0;
    const printing = json('print', '--queue', 'LP', file);
    await expect.poll(() => readdirSync(out).some((name) => sizeOf(name) > 250_000), { interval: 1 }).toBe(true);
    process.kill(pid, 'SIGKILL');
    await printing.catch(() => {});

    const { output } = await json('synchronize', '--entry', 1);
    await ok('preview', '--output', `expected.${type}`, file);
    expect(readFileSync(output).equals(readFileSync(join(folder, `expected.${type}`)))).toBe(true);
    expect(readdirSync(out)).toHaveLength(2);
  });
});

describe('on a serial line', () => {
  const text = listing(30, { width: 60 });
  const pages = paper(text.replaceAll('\n', '\r\n'), { length: 60 });
  const lastOf = (printer) => paper(printer.received()).at(-1)?.at(-1);

  /** A job that has got to its sixth page, on a printer that is still going. */
  async function printing() {
    const printer = serialPrinter({ bytesPerSecond: 20_000 });
    const home = freshHome();
    await home.ok('initialize-queue', 'LP', '--on', `serial:${printer.path}?cps=15000&buffer=0`, '--start');
    await home.ok('print', '--queue', 'LP', home.write('report.lis', text));
    await expect.poll(printer.total).toBeGreaterThan(20_000);

    async function pause() {
      await home.ok('stop-queue', 'LP');
      await expect.poll(() => home.json('show-queue', 'LP')).toMatchObject([{ state: 'paused' }]);
      const [{ page }] = await home.json('show-entry', 1);
      await expect.poll(() => lastOf(printer)).toMatch(new RegExp(`^page ${page} line \\d+ \\.+$`));
      return page;
    }

    async function printed() {
      expect(await home.json('synchronize', '--entry', 1)).toMatchObject({ status: 'completed' });
      await expect.poll(() => lastOf(printer)).toBe(pages.at(-1).at(-1));
      return paper(printer.received()).slice(1);
    }
    return { ...home, pause, printed };
  }

  test('a pause and a plain start give an unbroken run', async () => {
    const { ok, pause, printed } = await printing();
    expect(await pause()).toBeLessThan(30);
    await ok('start-queue', 'LP');
    expect(await printed()).toEqual(pages);
  });

  test('/BACKWARD goes on from the top of the page that it names', async () => {
    const { json, pause, printed } = await printing();
    const page = await pause();
    expect(await json('start-queue', 'LP', '--backward=3')).toMatchObject({ page: page - 2 });
    expect((await printed()).slice(page)).toEqual(pages.slice(page - 3));
  });

  test('a job restarts from a checkpoint after kill -9, with no page missing', async () => {
    const home = await printing();
    process.kill((await processesOf(home)).symbiont, 'SIGKILL');
    const printed = await home.printed();
    expect(printed).toEqual(expect.arrayContaining(pages));
    expect(printed.filter(([line]) => line?.startsWith('page 1 '))).toHaveLength(1);
  });
});
