import { setTimeout as sleep } from 'node:timers/promises';
import type { Claim } from './claim.js';
import { type Device, type DeviceContext, type DeviceJob, DeviceLostError, type DeviceTrouble } from './device.js';
import { LineJob } from './line-job.js';
import type { DeviceOptions } from './names.js';
import { NetworkPrinter } from './network-printer.js';
import { writeSizeFor } from './pacer.js';
import { TcpConnection } from './tcp-connection.js';
import { TroubleWatch } from './trouble.js';

/** How long a printer of unknown habits is given to turn a connection away, before and after it is sent a job. */
const REFUSAL_MS = 50;

export function openTcp(
  address: { host: string; port: number; options: DeviceOptions },
  context: DeviceContext,
): Device {
  const link = new PrinterLink(address, context);
  return {
    status: ['REMOTE'],
    holdsPaper: true,
    deliversWhole: false,
    writeSize: writeSizeFor(16 * 1024, address.options.cps),
    bufferBytes: address.options.buffer,
    async startJob(_job, signal): Promise<DeviceJob> {
      return new TcpJob(link, await link.open(signal), signal);
    },
    close: async () => link.stop(),
  };
}

/** A queue's claim on its printer and its connection, which under `hold=1` outlive the job. */
class PrinterLink {
  readonly options: DeviceOptions;
  readonly trouble: TroubleWatch;
  readonly printer: NetworkPrinter;
  /** The printer ended its last job with a proper close, so a reset from it means data unread. */
  closesProperly = false;
  /** The last connection broke. */
  broke = false;
  private claim?: Claim;
  private connection?: TcpConnection;
  private idle = false;
  private heldBefore?: TcpConnection;
  private readonly stopping = new AbortController();

  constructor(address: { host: string; port: number; options: DeviceOptions }, context: DeviceContext) {
    this.options = address.options;
    this.trouble = new TroubleWatch(context);
    this.printer = new NetworkPrinter(address, context, this.trouble);
  }

  async open(signal: AbortSignal): Promise<TcpConnection> {
    this.idle = false;
    this.claim?.stopWatching();
    if (this.connection) return this.connection;
    try {
      this.claim = await this.printer.claim(signal);
      return await this.trouble.retry(() => this.connect(signal), this.printer.unreachable, signal);
    } catch (error) {
      this.close();
      throw error;
    } finally {
      this.trouble.clear();
    }
  }

  async connect(signal: AbortSignal): Promise<TcpConnection> {
    this.connection?.close(true);
    const connection = new TcpConnection(await this.printer.connect(signal));
    this.connection = connection;
    // A busy port accepts and then closes. Bytes sent in between would be acknowledged, and so count as printed.
    if (this.broke) await sleep(5 * REFUSAL_MS, undefined, { signal });
    return connection;
  }

  /** Keeps the connection for the next job, until the printer closes it or another queue wants the printer. */
  hold(): void {
    const { connection } = this;
    const letGo = (): void => {
      if (this.idle && this.connection === connection) void this.giveWay();
    };
    this.idle = true;
    if (connection?.hasEnded()) letGo();
    if (connection !== this.heldBefore) connection?.peerEnded.then(letGo);
    this.heldBefore = connection;
    this.claim?.whenWanted(letGo);
  }

  close(discarding = false): void {
    this.connection?.close(discarding);
    this.claim?.release();
    this.connection = this.claim = undefined;
  }

  stop(): void {
    this.stopping.abort();
    this.close();
  }

  /** Ends a held connection as a job ends its own, so the printer has closed it before the next one comes. */
  private async giveWay(): Promise<void> {
    const { connection, claim } = this;
    this.connection = this.claim = undefined;
    claim?.stopWatching();
    try {
      connection?.endSending();
      await connection?.endsWithin(this.options.linger * 1000, this.stopping.signal);
    } catch {
      // Its jobs are complete, so it does not matter how it ends.
    }
    connection?.close();
    claim?.release();
  }
}

class TcpJob extends LineJob {
  constructor(
    private readonly link: PrinterLink,
    private connection: TcpConnection,
    signal: AbortSignal,
  ) {
    super({ label: link.printer.label, trouble: link.trouble, signal, cps: link.options.cps });
  }

  protected send(bytes: Uint8Array): number {
    return this.connection.send(bytes);
  }

  protected backlog(): number {
    return this.connection.unacknowledged();
  }

  protected checkLine(): void {
    const failure = this.connection.failure();
    if (failure) throw failure;
  }

  protected override lost(error: unknown): Error {
    this.link.broke = true;
    this.link.closesProperly = false;
    return super.lost(error);
  }

  /** Until a first byte is acknowledged nothing can have printed, so a broken connection is simply made again. */
  protected override async put(bytes: Uint8Array): Promise<void> {
    if (this.sent > 0 || bytes.length === 0) return super.put(bytes);
    let attempts = 0;
    const attempt = async (): Promise<void> => {
      this.sent = 0;
      if (attempts++ > 0) this.connection = await this.link.connect(this.signal);
      await super.put(bytes);
      await this.until(() => this.taken() > 0);
    };
    const troubleOf = (error: unknown): DeviceTrouble | undefined => {
      if (this.taken() > 0) return undefined;
      return this.link.printer.unreachable(error instanceof DeviceLostError ? 'it hangs up at once' : error);
    };
    await this.trouble.retry(attempt, troubleOf, this.signal);
  }

  protected override async complete(): Promise<undefined> {
    if (!this.link.options.hold) await this.awaitClose();
    this.link.broke = false;
    return super.complete();
  }

  protected hangUp(delivered: boolean): void {
    if (delivered && this.link.options.hold) this.link.hold();
    else this.link.close(!delivered);
  }

  /**
   * Every byte is acknowledged by now. A reset can still mean that some were never read, but it is also how some
   * printers close. Those reset only once they have seen the job's end, and they do so every time.
   */
  private async awaitClose(): Promise<void> {
    const { link, connection, signal } = this;
    if (!link.closesProperly) await connection.endsWithin(REFUSAL_MS, signal);
    try {
      this.checkLine();
      connection.endSending();
      const ended = await connection.endsWithin(link.options.linger * 1000, signal);
      if (link.closesProperly) this.checkLine();
      else link.closesProperly = ended && !connection.failure();
    } catch (error) {
      signal.throwIfAborted();
      if (this.sent > 0) throw this.lost(error);
    }
  }
}
