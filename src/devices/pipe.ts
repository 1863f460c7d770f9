import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { inputQueued, openPipe } from '../linux/system-calls.js';
import { ConditionError } from '../model/condition.js';
import { printable } from '../model/text.js';
import type { Device, DeviceContext, DeviceJob, JobFacts } from './device.js';
import { ignoring, writeFailure } from './failures.js';
import { LineJob, type LineSetting, writeAvailable } from './line-job.js';
import { TroubleWatch, unlessAborted } from './trouble.js';

const ERROR_TAIL_BYTES = 400;
/** How long a command gets to obey SIGTERM, and its standard error to end once it has exited. */
const GRACE_MS = 500;

export function openPipeCommand(command: string, context: DeviceContext): Device {
  const trouble = new TroubleWatch(context);
  const label = `the command "${command}"`;
  return {
    status: [],
    holdsPaper: false,
    // A command such as lp prints nothing of a job that broke off.
    deliversWhole: true,
    writeSize: 16 * 1024,
    bufferBytes: 0,
    async startJob(facts, signal): Promise<DeviceJob> {
      const { reading, writing } = openPipe();
      try {
        const env = { ...process.env, ...environmentOf(facts) };
        // In a process group of its own, the whole pipeline can be ended.
        const child = spawn('/bin/sh', ['-c', command], { stdio: [reading, 'ignore', 'pipe'], env, detached: true });
        await once(child, 'spawn');
        return new PipeJob(child, writing, { label, trouble, signal });
      } catch (error) {
        closeSync(writing);
        throw writeFailure(label, error);
      } finally {
        closeSync(reading);
      }
    },
    close: async () => {},
  };
}

function environmentOf({ entry, name, user, queue, note = '', form, charset }: JobFacts): Record<string, string> {
  const facts = {
    ENTRY: entry,
    JOB_NAME: name,
    USER: user,
    QUEUE: queue,
    NOTE: note,
    FORM: form.name,
    FORM_LENGTH: form.length,
    FORM_WIDTH: form.width,
    CHARSET: charset,
  };
  return Object.fromEntries(Object.entries(facts).map(([key, value]) => [`SYMBIONT_${key}`, printable(`${value}`)]));
}

/** Only the exit status judges the job, so a command that exits 0 without reading everything has it all the same. */
class PipeJob extends LineJob {
  private readonly exited: Promise<void>;
  private errorTail = Buffer.alloc(0);
  private status?: number | string;

  constructor(
    private readonly child: ChildProcess,
    private readonly input: number,
    setting: LineSetting,
  ) {
    super(setting);
    child.stderr?.on('data', (chunk: Buffer) => {
      this.errorTail = Buffer.concat([this.errorTail, chunk]).subarray(-ERROR_TAIL_BYTES);
    });
    this.exited = new Promise((resolve) => {
      child.on('close', (code, signal) => {
        this.status = code ?? signal ?? 'unknown';
        resolve();
      });
    });
    // Something that the command left running may hold its standard error open.
    child.on('exit', () => setTimeout(() => child.stderr?.destroy(), GRACE_MS).unref());
  }

  protected send(bytes: Uint8Array): number {
    this.checkLine();
    try {
      return this.status === 0 ? bytes.length : writeAvailable(this.input, bytes);
    } catch (error) {
      return ignoring('EPIPE')(error) ?? 0;
    }
  }

  protected backlog(): number {
    return this.status === 0 ? 0 : inputQueued(this.input);
  }

  protected checkLine(): void {
    if (!this.status) return;
    const ending =
      typeof this.status === 'number' ? `exited with status ${this.status}` : `was ended by ${this.status}`;
    const said = this.errorTail.toString().trim().replace(/\s+/g, ' ');
    throw new ConditionError('PSM', 'PIPEFAIL', printable(`${this.label} ${ending}${said && `: ${said}`}`));
  }

  protected override lost(error: unknown): Error {
    return writeFailure(this.label, error);
  }

  protected override async complete(): Promise<undefined> {
    await super.complete();
    const slow = { unavailable: false, reason: `${this.label} has not exited` };
    await this.trouble.ifSlow(unlessAborted(this.exited, this.signal), () => slow);
    this.checkLine();
  }

  protected hangUp(): void {
    closeSync(this.input);
  }

  /** The command is ended before its input is, or it would take half a job for a whole one. */
  protected override async discard(): Promise<void> {
    if (this.status === undefined) {
      this.signalGroup('SIGTERM');
      await Promise.race([this.exited, sleep(GRACE_MS)]);
    }
    this.signalGroup('SIGKILL');
    await super.discard();
  }

  private signalGroup(signal: NodeJS.Signals): void {
    try {
      if (this.child.pid) process.kill(-this.child.pid, signal);
    } catch (error) {
      ignoring('ESRCH', 'EPERM')(error);
    }
  }
}
