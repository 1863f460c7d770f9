import type { Socket } from 'node:net';
import { hostname } from 'node:os';
import { composeControlFile } from './control-file.js';
import { COMMAND, REPLY, SUBCOMMAND } from './protocol.js';
import { WireReader } from './wire-reader.js';

export interface OutgoingJob {
  queue: string;
  entry: number;
  name: string;
  user: string;
  bytes: number;
  /** Opened once the server has agreed to take the data. */
  data(): AsyncIterable<Uint8Array>;
}

/** The server answered no. */
export class LpdRefusal extends Error {
  constructor(
    readonly refused: 'queue' | 'job',
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

/**
 * Sends one job, and resolves when the server has acknowledged it. The control file goes first, the one order that
 * every server must take. `wait` wraps each wait on the server.
 */
export async function sendJob(
  socket: Socket,
  job: OutgoingJob,
  wait: <Value>(step: Promise<Value>) => Promise<Value>,
): Promise<void> {
  const reader = new WireReader(socket);
  const send = (bytes: string | Uint8Array): Promise<void> =>
    wait(new Promise((resolve, reject) => socket.write(bytes, (error) => (error ? reject(error) : resolve()))));
  const ask = async (bytes: string | Uint8Array, refused: 'queue' | 'job', what: string): Promise<void> => {
    await send(bytes);
    const code = await wait(reader.byte());
    if (code === undefined) throw new Error('it closed the connection');
    if (code === REPLY.accepted) return;
    throw new LpdRefusal(refused, code, code === REPLY.noSpace ? 'it has no space for the job' : `it refused ${what}`);
  };
  const line = (code: number, operands: string): string => `${String.fromCharCode(code)}${operands}\n`;

  const host = hostname()
    .replace(/[^\w.-]/g, '_')
    .slice(0, 31);
  const suffix = `A${String(job.entry % 1000).padStart(3, '0')}${host}`;
  const control = composeControlFile({ host, user: job.user, name: job.name, dataFile: `df${suffix}` });

  await ask(line(COMMAND.receiveJob, job.queue), 'queue', `queue ${job.queue}, which may be unknown or closed`);
  await ask(line(SUBCOMMAND.controlFile, `${control.length} cf${suffix}`), 'job', 'the control file');
  await ask(Buffer.concat([control, Uint8Array.of(0)]), 'job', 'the control file');
  await ask(line(SUBCOMMAND.dataFile, `${job.bytes} df${suffix}`), 'job', `a file of ${job.bytes} bytes`);
  for await (const chunk of job.data()) await send(chunk);
  await ask(Uint8Array.of(0), 'job', 'the job');
}
