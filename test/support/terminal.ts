import { execFileSync } from 'node:child_process';
import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import koffi from 'koffi';
import { onTestFinished } from 'vitest';
import { writeReadiness } from '../../src/linux/system-calls.js';

const libc = koffi.load(null);
const unlockpt = libc.func('int unlockpt(int)');
const ptsname = libc.func('const char *ptsname(int)');

export const XON = '\x11';
export const XOFF = '\x13';

/**
 * A serial printer: the far end of a pseudo-terminal. It reads `limit` bytes and then jams until `allow` raises the
 * limit. With `bytesPerSecond` it is also slow.
 */
export function serialPrinter({ limit = Number.POSITIVE_INFINITY, bytesPerSecond = 4_000_000 } = {}) {
  let master = openSync('/dev/ptmx', constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  unlockpt(master);
  const path = ptsname(master);
  const chunks = [];
  let total = 0;

  const TICK_MS = 5;
  const reading = setInterval(() => {
    const goal = Math.min(limit, total + Math.ceil((bytesPerSecond * TICK_MS) / 1000));
    try {
      while (total < goal) {
        const chunk = Buffer.alloc(Math.min(4096, goal - total));
        const count = readSync(master, chunk);
        chunks.push(chunk.subarray(0, count));
        total += count;
      }
    } catch (error) {
      // Nothing is waiting, or nobody has the line open.
      if (error.code !== 'EAGAIN' && error.code !== 'EIO') throw error;
    }
  }, TICK_MS);

  const printer = {
    path,
    received: () => Buffer.concat(chunks),
    total: () => total,
    allow(newLimit = Number.POSITIVE_INFINITY) {
      limit = newLimit;
    },
    say: (text) => writeSync(master, text),
    /** The line's settings, in the words of `stty`. */
    settings: () => execFileSync('stty', ['-a', '-F', path], { encoding: 'utf8' }).split(/[;\s]+/),
    /** Whether the line refuses output, as it does once an XOFF has reached it. */
    isStopped() {
      const line = openSync(path, constants.O_WRONLY | constants.O_NOCTTY | constants.O_NONBLOCK);
      const { writable } = writeReadiness(line);
      closeSync(line);
      return !writable;
    },
    unplug() {
      clearInterval(reading);
      if (master >= 0) closeSync(master);
      master = -1;
    },
  };
  onTestFinished(printer.unplug);
  return printer;
}
