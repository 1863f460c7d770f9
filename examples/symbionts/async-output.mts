// An asynchronous output routine, for a printer server that listens on a Unix socket.
//
//   npx esbuild async-output.mts --outfile=async-output.mjs
//   initialize-queue LABELS --start --on /run/labels.sock --processor ./async-output.mjs
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { print, type Request, replace, report, Status } from 'print-symbiont/psm';

interface State {
  socket: Socket;
  outstanding: Set<Request<State>>;
}

replace<State>('OUTPUT', {
  async open({ state }, deviceName) {
    state.outstanding = new Set();
    state.socket = connect(deviceName).resume();
    await once(state.socket, 'connect');
    // Each write hears of a failure through its own callback.
    state.socket.on('error', () => {});
    return ['LOWERCASE', 'REMOTE'];
  },
  write(request, data) {
    const { socket, outstanding } = request.state;
    outstanding.add(request);
    socket.write(data, (error) => {
      if (outstanding.delete(request)) report(request, error ?? undefined);
    });
    return Status.PENDING;
  },
  cancel({ state }) {
    // A cancelled write is still reported, once.
    for (const request of state.outstanding) report(request, new Error('cancelled'));
    state.outstanding.clear();
  },
  close({ state }) {
    state.socket.destroy();
  },
});
await print({ streams: 16, bufferSize: 4096 });
