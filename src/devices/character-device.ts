import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { isatty } from 'node:tty';
import { discardTerminalOutput, outputQueued, writeReadiness } from '../linux/system-calls.js';
import { codeOf } from '../model/condition.js';
import { Claim } from './claim.js';
import type { Device, DeviceContext, DeviceJob, DeviceTrouble } from './device.js';
import { ignoring, openFailure } from './failures.js';
import { LineJob, type LineSetting } from './line-job.js';
import type { DeviceOptions } from './names.js';
import { writeSizeFor } from './pacer.js';
import { cannotOpen, TroubleWatch, unlessAborted } from './trouble.js';

const { O_NOCTTY, O_NONBLOCK, O_WRONLY } = constants;

/** A printer port such as `/dev/usb/lp0`, which is there only while the printer is on, or a terminal as it is set. */
export async function openCharacterDevice(
  path: string,
  identity: string,
  options: DeviceOptions,
  context: DeviceContext,
): Promise<Device> {
  const trouble = new TroubleWatch(context);
  const claim = new Claim(identity, path, context);
  const openPath = (): Promise<FileHandle> => open(path, O_WRONLY | O_NONBLOCK | O_NOCTTY);
  const troubleOf = (error: unknown): DeviceTrouble => cannotOpen(path, error);
  const trial = await openPath().catch((error: unknown) => {
    if (codeOf(error) === 'EACCES') throw openFailure(path, error);
  });
  const terminal = trial ? isatty(trial.fd) : false;
  await trial?.close();
  return {
    status: terminal ? ['TERMINAL'] : [],
    holdsPaper: true,
    deliversWhole: false,
    writeSize: writeSizeFor(4096, options.cps),
    bufferBytes: options.buffer,
    async startJob(_job, signal): Promise<DeviceJob> {
      const handle = await claim.takeAnd(() => trouble.retry(openPath, troubleOf, signal), trouble, signal);
      return new CharacterJob(handle, claim, { label: path, trouble, signal, cps: options.cps });
    },
    close: async () => {},
  };
}

class CharacterJob extends LineJob {
  private readonly terminal: boolean;
  private lastWrite = 0;
  private refusal?: string;

  constructor(
    private readonly handle: FileHandle,
    private readonly claim: Claim,
    setting: LineSetting,
  ) {
    super(setting);
    this.terminal = isatty(handle.fd);
  }

  /** Some drivers sleep even when told not to block, so the write is made off the event loop. */
  protected async send(bytes: Uint8Array): Promise<number> {
    try {
      const { bytesWritten } = await unlessAborted(this.handle.write(bytes), this.signal);
      this.lastWrite = bytesWritten || this.lastWrite;
      this.refusal = undefined;
      return bytesWritten;
    } catch (error) {
      // Printer drivers report an empty paper tray as a full disk.
      if (codeOf(error) === 'ENOSPC') this.refusal = `${this.label} is out of paper, or full`;
      return ignoring('EAGAIN', 'EINTR', 'ENOSPC')(error) ?? 0;
    }
  }

  /** The USB printer driver is busy until its last write has gone out, and cancels that write if it is closed. */
  protected backlog(): number {
    if (this.terminal) return outputQueued(this.handle.fd);
    return writeReadiness(this.handle.fd).writable ? 0 : this.lastWrite;
  }

  protected checkLine(): void {
    if (writeReadiness(this.handle.fd).gone) throw new Error('it was switched off or unplugged');
  }

  protected override stallReason(): string {
    return this.refusal ?? super.stallReason();
  }

  protected async hangUp(delivered: boolean): Promise<void> {
    try {
      if (!delivered && this.terminal && this.backlog() > 0) discardTerminalOutput(this.handle.fd);
    } finally {
      // A close waits for a write that is asleep in the driver, and an abort must not.
      const closed = Promise.allSettled([this.handle.close()]).then(() => this.claim.release());
      if (delivered) await closed;
    }
  }
}
