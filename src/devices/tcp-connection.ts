import { closeSync } from 'node:fs';
import type { Socket } from 'node:net';
import {
  descriptorOf,
  duplicate,
  endSending,
  outputQueued,
  resetOnClose,
  setKeepAliveInterval,
  takeSocketError,
} from '../linux/system-calls.js';
import { writeAvailable } from './line-job.js';
import { unlessAborted } from './trouble.js';

const KEEP_ALIVE_INTERVAL_SECONDS = 10;

/**
 * An open connection to a printer. Node.js reads it, and throws away what the printer says. Writes and questions use a
 * second descriptor, which can still say what was acknowledged after a reset has made Node.js close the first.
 */
export class TcpConnection {
  /** Resolves when the printer has stopped sending, by a close, a half-close or a reset. */
  readonly peerEnded: Promise<void>;
  private descriptor: number;
  private error?: Error;

  constructor(private readonly socket: Socket) {
    this.peerEnded = new Promise((resolve) => {
      socket.on('end', resolve).on('error', (error) => {
        this.error ??= error;
        resolve();
      });
    });
    socket.resume();
    try {
      setKeepAliveInterval(descriptorOf(socket), KEEP_ALIVE_INTERVAL_SECONDS);
      this.descriptor = duplicate(descriptorOf(socket));
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }

  send(bytes: Uint8Array): number {
    if (this.error) throw this.error;
    return writeAvailable(this.descriptor, bytes);
  }

  unacknowledged(): number {
    return outputQueued(this.descriptor);
  }

  /** What broke the connection, if anything has. */
  failure(): Error | undefined {
    this.error ??= takeSocketError(this.descriptor);
    return this.error;
  }

  hasEnded(): boolean {
    return this.socket.readableEnded || this.failure() !== undefined;
  }

  endSending(): void {
    endSending(this.descriptor);
  }

  /** Whether the printer stops sending within the time. */
  async endsWithin(milliseconds: number, signal: AbortSignal): Promise<boolean> {
    let limit: NodeJS.Timeout | undefined;
    const ended = new Promise<boolean>((resolve) => {
      limit = setTimeout(resolve, milliseconds, false);
      this.peerEnded.then(() => resolve(true));
    });
    return unlessAborted(ended, signal).finally(() => clearTimeout(limit));
  }

  /** With `discarding`, bytes that the printer has not acknowledged never reach it. */
  close(discarding = false): void {
    if (this.descriptor < 0) return;
    if (discarding && this.unacknowledged() > 0) resetOnClose(this.descriptor);
    closeSync(this.descriptor);
    this.descriptor = -1;
    this.socket.destroy();
  }
}
