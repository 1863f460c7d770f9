import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished } from 'vitest';
import { managed } from './slow-queue.js';

/**
 * The queue LP on a real symbiont process that relays its wire to the test, which so decides every message and their
 * order. The greeting, `START_STREAM` and `STOP_STREAM` are answered for it.
 */
export async function puppetQueue(settings = {}, env = {}) {
  const manager = await managed(env);
  const messages = [];
  let wire;
  let starts = 0;
  const say = (request, more = {}) => wire.write(`${JSON.stringify({ stream: 0, request, ...more })}\n`);
  const server = createServer((socket) => {
    wire = socket.on('error', () => {});
    starts++;
    say('START_SYMBIONT', { structureLevel: 1, streams: 1 });
    createInterface(socket)
      .on('error', () => {})
      .on('line', (line) => {
        const message = JSON.parse(line);
        if (/^(START|STOP)_STREAM$/.test(message.request)) say(message.request);
        else messages.push(message);
      });
  });
  const path = join(manager.folder, 'wire');
  await once(server.listen(path), 'listening');
  onTestFinished(() => {
    wire?.destroy();
    server.close();
  });
  const processor = manager.write(
    'puppet.cjs',
    `#!${process.execPath}
     const net = require('node:net');
     const ends = [new net.Socket({ fd: 3 }), net.connect(${JSON.stringify(path)})];
     for (const end of ends) end.on('close', () => process.exit(7)).on('error', () => {});
     ends[0].pipe(ends[1]).pipe(ends[0]);`,
    { mode: 0o755 },
  );
  await manager.client.initializeQueue({ name: 'LP', processor, start: true, ...settings });

  /** The items of the manager's next message, which must be this request. */
  async function hear(request) {
    await expect.poll(() => messages.length, { interval: 2 }).toBeGreaterThan(0);
    const message = messages.shift();
    expect(message.request).toBe(request);
    return message.items;
  }

  async function answer(request, more) {
    const items = await hear(request);
    say(request, more);
    return items;
  }

  return {
    ...manager,
    say,
    hear,
    answer,
    write: (bytes) => wire.write(bytes),
    die: () => wire.destroy(),
    starts: () => starts,
  };
}
