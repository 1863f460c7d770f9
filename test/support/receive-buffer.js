import koffi from 'koffi';

const SOL_SOCKET = 1;
const SO_RCVBUF = 8;

const setsockopt = koffi.load(null).func('int setsockopt(int, int, int, void *, unsigned int)');

/**
 * Gives a listening server's connections a buffer of fixed size, as a printer has. Left alone, the kernel grows one to
 * megabytes, and acknowledges all of that. It allows about twice the number given.
 */
export function limitReceiveBuffer(server, bytes) {
  if (setsockopt(server._handle.fd, SOL_SOCKET, SO_RCVBUF, Int32Array.of(bytes), 4) !== 0) {
    throw new Error(`setsockopt failed with errno ${koffi.errno()}`);
  }
}
