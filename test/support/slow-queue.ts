import { expect, onTestFinished } from 'vitest';
import { connect } from '../../dist/index.js';
import { freshHome } from './home.js';
import { tcpPrinter } from './printer.js';

export const FIXED_TIME = '2001-02-03T04:05:06.000Z';

/** A fresh manager and a client of it. */
export async function managed(env = {}) {
  const home = freshHome(env);
  // A manager takes its environment from whoever starts it.
  if (Object.keys(env).length > 0) await home.ok('start-manager');
  const client = await connect({ home: home.home });
  onTestFinished(() => client.close());
  const queue = async (name = 'LP') => (await client.showQueue({ name }))[0];
  return {
    ...home,
    client,
    queue,
    reaches: (state, name = 'LP') => expect.poll(async () => (await queue(name)).state).toBe(state),
    submit: async (data, options = {}) => {
      const files = [data].flat().map((each) => (each.data ? each : { data: each, specification: 'test.lis' }));
      return (await client.print({ queue: 'LP', fixedTime: FIXED_TIME, files, ...options })).entry;
    },
    ended: (entry) => client.synchronize({ entry }),
  };
}

/** The queue LP on a network printer that a test can jam at any point of a job. */
export async function slowQueue(settings = {}, deviceOptions = '') {
  const manager = await managed();
  const { client, queue, submit, ended, reaches } = manager;
  const printer = await tcpPrinter();
  const device = printer.device + deviceOptions;
  const chosen = typeof settings === 'function' ? settings(manager) : settings;
  await client.initializeQueue({ name: 'LP', device, start: true, initialFormFeed: false, ...chosen });

  /** Submits a job, and jams the printer when it has read this much more. */
  async function jamAfter(bytes, data, options) {
    const limit = printer.total() + bytes;
    printer.allow(limit);
    const entry = await submit(data, options);
    await expect.poll(printer.total).toBeGreaterThanOrEqual(limit);
    return entry;
  }

  /** Pauses a jammed queue, clears the jam, and gives the page at which it paused. */
  async function pause() {
    const other = await connect({ home: manager.home });
    const pausing = other.stopQueue({ name: 'LP' }).finally(() => other.close());
    await expect.poll(async () => (await queue()).state).toMatch(/^paus/);
    printer.allow();
    await pausing;
    await reaches('paused');
    return (await queue()).entries[0].page;
  }

  /** Waits for the job, and gives what its last connection carried. */
  async function output(entry) {
    printer.allow();
    expect((await ended(entry)).status).toBe('completed');
    return printer.jobs().at(-1);
  }

  return {
    ...manager,
    printer,
    jamAfter,
    pause,
    output,
    unbroken: async (data, options) => output(await submit(data, options)),
  };
}

/** The bytes of each page, with its form feed. */
export function sheets(bytes) {
  return bytes.toString('latin1').match(/[^\f]*\f|[^\f]+$/g) ?? [];
}
