import { readFileSync } from 'node:fs';
import { expect } from 'vitest';

/** A process that has ended but was not yet reaped does not count. */
export function isAlive(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}

/** Signals a client's manager and waits until it has gone. The client's next request starts another. */
export async function killManager(client, signal = 'SIGKILL') {
  const status = await client.showManager();
  process.kill(status.pid, signal);
  await expect.poll(() => isAlive(status.pid)).toBe(false);
  await expect.poll(() => client.showManager().catch(() => ({}))).toMatchObject({ running: false });
  return status;
}
