import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import { constants } from 'node:os';

type Call = (...parameters: unknown[]) => number;

const SOL_SOCKET = 1;
const SO_PEERCRED = 17;

const calls = new Map<string, Call>();

/** Calls the C library. koffi is loaded on first use, because most commands never need it. */
function call(prototype: string, ...parameters: unknown[]): number {
  const koffi: typeof import('koffi') = createRequire(import.meta.url)('koffi');
  const run = calls.get(prototype) ?? (koffi.load(null).func(prototype) as Call);
  calls.set(prototype, run);
  const result = run(...parameters);
  if (result >= 0) return result;
  const errno = koffi.errno();
  const code = Object.entries(constants.errno).find(([, number]) => number === errno)?.[0];
  throw Object.assign(new Error(`${code ?? errno} from ${prototype}`), { code });
}

/** Node.js has no public way to a socket's descriptor. */
export function descriptorOf(socket: Socket): number {
  return (socket as unknown as { _handle?: { fd: number } })._handle?.fd ?? -1;
}

/** Who is at the other end of a Unix socket, as the kernel saw it at connection. */
export function peerCredentials(socket: Socket): { pid: number; uid: number; gid: number } {
  const credentials = new Uint32Array(3);
  const size = Uint32Array.of(credentials.byteLength);
  call(
    'int getsockopt(int, int, int, void *, void *)',
    descriptorOf(socket),
    SOL_SOCKET,
    SO_PEERCRED,
    credentials,
    size,
  );
  const [pid = 0, uid = 0, gid = 0] = credentials;
  return { pid, uid, gid };
}
