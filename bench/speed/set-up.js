import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { connect } from '../../dist/index.js';

export const launcher = (name) => [process.execPath, fileURLToPath(new URL(`../../bin/${name}.js`, import.meta.url))];

/** Runs the work with a manager of its own. */
export async function withManager(folder, work) {
  const home = mkdtempSync(join(folder, 'home-'));
  const client = await connect({ home });
  const pids = async () => {
    const { pid, symbionts } = await client.showManager();
    return [pid, ...symbionts.map((symbiont) => symbiont.pid)];
  };
  try {
    return await work({ client, home, pids, env: { ...process.env, SYMBIONT_HOME: home } });
  } finally {
    await client.stopManager();
    client.close();
    rmSync(home, { recursive: true });
  }
}

/** Runs the work with a printer on loopback that takes everything at once. */
export async function withPrinter(work) {
  let jobs = 0;
  const server = createServer((socket) => {
    socket.resume().on('error', () => {});
    socket.on('end', () => server.emit('job', ++jobs));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const jobsDone = async (count) => {
    for (const goal = jobs + count; jobs < goal; ) await once(server, 'job');
  };
  return work({ address: `127.0.0.1:${server.address().port}`, jobsDone }).finally(() => server.close());
}
