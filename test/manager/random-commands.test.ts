import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { listing } from '../support/paper.js';
import { tcpPrinter } from '../support/printer.js';
import { managed } from '../support/slow-queue.js';

const QUEUES = ['LP', 'FOLDER', 'ANY'];
const queueName = fc.constantFrom(...QUEUES);
const some = (options) => fc.record(options, { requiredKeys: [] });
const yes = fc.constant(true);
const named = (options) => fc.tuple(queueName, options).map(([name, more]) => ({ name, ...more }));
const oneOf = (...values) => fc.constantFrom(...values);
const command = (verb, request) => fc.record({ verb: fc.constant(verb), request, pick: fc.nat() });

const print = command(
  'print',
  named(
    some({
      copies: fc.integer({ min: 1, max: 3 }),
      restart: fc.boolean(),
      priority: fc.nat(255),
      operator: fc.constant('hello'),
    }),
  ),
);
const start = command(
  'startQueue',
  named(
    oneOf(
      {},
      {},
      {},
      { next: true },
      { forward: 2 },
      { backward: 3 },
      { page: 999 },
      { topOfFile: true },
      { search: 'page 7 ' },
      { align: { mask: true } },
    ),
  ),
);
const COMMANDS = fc.oneof(
  ...[print, print, start, start, start],
  command('stopQueue', named(fc.constant({}))),
  command(
    'stopQueue',
    named(
      oneOf({ next: true }, { reset: true }, { abort: true }, { requeue: true }, { requeue: 'FOLDER', hold: true }),
    ),
  ),
  command('setEntry', some({ release: yes, hold: fc.boolean(), requeue: queueName, checkpoint: fc.constant(false) })),
  command('deleteEntry', fc.constant({})),
  command('assignMerge', fc.record({ source: queueName, target: queueName })),
  command('setQueue', named(some({ scheduleBySize: fc.boolean(), blockLimit: oneOf(null, { upper: 100 }) }))),
);

test.each([1, 2, 3])(
  'random operator commands lose no job and leave no queue in a passing state (seed %i)',
  async (seed) => {
    const { client, folder, home, read } = await managed();
    const printer = await tcpPrinter({ bytesPerSecond: 4_000_000 });
    await client.initializeQueue({ name: 'LP', device: printer.device, start: true });
    await client.initializeQueue({ name: 'FOLDER', device: `dir:${folder}/out`, start: true });
    await client.initializeQueue({ name: 'ANY', generic: ['LP', 'FOLDER'], start: true });
    const { pid } = await client.showManager();
    const [acknowledged, deleted] = [[], new Set()];

    async function run({ verb, request, pick }) {
      const entries = [acknowledged.at(-1 - (pick % 4)) ?? 1];
      try {
        if (verb === 'print') {
          const { name, ...options } = request;
          const files = [{ data: listing(pick % 2 ? 30 : 2, { width: 100 }) }];
          acknowledged.push((await client.print({ queue: name, files, ...options })).entry);
        } else await client[verb](verb.endsWith('Entry') ? { entries, ...request } : request);
        if (verb === 'deleteEntry') deleted.add(entries[0]);
      } catch (error) {
        expect(error, JSON.stringify({ verb, request })).toMatchObject({ name: 'ConditionError' });
        expect(error.ident, error.message).not.toMatch(/BUGCHECK|CONNLOST|QUEBUSY/);
      }
    }

    // Commands of one batch race each other.
    for (const batch of fc.sample(fc.array(COMMANDS, { minLength: 1, maxLength: 3 }), { seed, numRuns: 90 })) {
      await Promise.all(batch.map(run));
    }

    for (const name of QUEUES) await client.setQueue({ name, blockLimit: null });
    const unfinished = async () => {
      for (const { entry } of await client.showEntry({ statuses: ['holding'] }))
        await client.setEntry({ entries: [entry], release: true });
      const queues = await client.showQueue();
      for (const { name, state } of queues)
        if (state === 'stopped' || state === 'paused') await client.startQueue({ name });
      return queues.filter(
        ({ state, entries }) => state !== 'idle' || entries.some((job) => job.status !== 'retained'),
      );
    };
    await expect.poll(unfinished).toEqual([]);

    for (const entry of acknowledged) {
      const { status, reason } = await client.synchronize({ entry });
      expect(deleted.has(entry) ? ['completed', 'failed'] : ['completed', 'retained'], `${entry}: ${reason}`).toContain(
        status,
      );
      if (status === 'retained') expect(reason).toMatch(/JOBABORT|NORESTART/);
    }
    expect(readdirSync(join(home, 'spool'))).toHaveLength((await client.showEntry()).length);
    expect((await client.showManager()).pid).toBe(pid);
    expect(read(join(home, 'manager.log'))).not.toMatch(/SYMDEL/);
  },
);
