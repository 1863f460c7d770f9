import { once } from 'node:events';
import { createServer } from 'node:net';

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
  const listen = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  await listen(0);
  const { port } = server.address();
  const reset = () => {
    for (const socket of open) if (!socket.writableEnded) socket.resetAndDestroy();
  };
  return {
    // What this printer has acknowledged but not read is lost in a reset: its kernel's buffer, and its own.
    device: `tcp://127.0.0.1:${port}?buffer=1000000`,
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
