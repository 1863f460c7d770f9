import { once } from 'node:events';
import { createServer } from 'node:net';
import { limitReceiveBuffer } from '../../test/support/receive-buffer.js';

/** A raw network printer on loopback that can reset, stall and vanish. It counts each whole page that it prints. */
export async function flakyPrinter(onPage) {
  const open = new Set();
  let stalled = false;
  const server = createServer((socket) => {
    let unfinished = '';
    open.add(socket);
    socket.on('error', () => {}).on('close', () => open.delete(socket));
    socket.setEncoding('latin1').on('data', (text) => {
      const pages = (unfinished + text).split('\f');
      unfinished = pages.pop();
      pages.forEach(onPage);
      socket.pause();
      setTimeout(() => stalled || socket.resume(), text.length / 4000);
    });
    if (stalled) socket.pause();
  });
  async function listen(port) {
    await once(server.listen(port, '127.0.0.1'), 'listening');
    limitReceiveBuffer(server, 48 * 1024);
  }
  await listen(0);
  const { port } = server.address();
  const reset = () => {
    for (const socket of open) if (!socket.writableEnded) socket.resetAndDestroy();
  };
  return {
    device: `tcp://127.0.0.1:${port}`,
    reset,
    stall() {
      stalled = true;
    },
    switchOff() {
      reset();
      server.close();
    },
    async mend() {
      stalled = false;
      for (const socket of open) socket.resume();
      if (!server.listening) await listen(port);
    },
  };
}
