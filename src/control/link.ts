import type { Socket } from 'node:net';
import { type Condition, ConditionError } from '../model/condition.js';
import { LIMITS } from '../model/limits.js';
import type { SourceFile } from './print-files.js';
import { errorFrom, frameLine, LineBuffer, type ManagerFrame, requestTooBig, type Verb } from './wire.js';

export interface CallOptions {
  files?: SourceFile[];
  onProgress?(progress: unknown): void;
  signal?: AbortSignal;
}

interface Call {
  resolve(result: unknown): void;
  reject(error: unknown): void;
  onProgress?(progress: unknown): void;
}

const FRAME_BYTES = 1024 * 1024;

function workingFolder(): string | undefined {
  try {
    return process.cwd();
  } catch {
    return undefined;
  }
}

/** A client's end of one connection. Any number of calls may be under way. */
export class Link {
  /** Why no call can be made any more. */
  lost?: ConditionError;
  readonly closed: Promise<void>;
  private readonly calls = new Map<number, Call>();
  private lastId = 0;
  private uploads: Promise<void> = Promise.resolve();
  private held = false;

  constructor(
    private readonly socket: Socket,
    private readonly onNotice?: (notice: Condition) => void,
  ) {
    const buffer = new LineBuffer();
    socket.on('data', (chunk: Buffer) => {
      for (const line of buffer.lines(chunk)) this.receive(line);
    });
    this.closed = new Promise((resolve) => {
      socket.on('close', () => {
        const message = 'the queue manager went away before it answered; jobs that it had accepted are still queued';
        this.close(new ConditionError('JBC', 'CONNLOST', message));
        resolve();
      });
    });
    socket.unref();
  }

  call<Result>(verb: Verb, request: object, { files, onProgress, signal }: CallOptions = {}): Promise<Result> {
    const id = ++this.lastId;
    const abort = (): void => this.cancel(id, signal?.reason);
    const answer = new Promise<unknown>((resolve, reject) => {
      signal?.throwIfAborted();
      if (this.lost) throw this.lost;
      const line = frameLine({ id, verb, request, cwd: workingFolder() });
      if (Buffer.byteLength(line) > LIMITS.requestBytes) throw requestTooBig();
      this.calls.set(id, { resolve, reject, onProgress });
      this.socket.ref();
      signal?.addEventListener('abort', abort);
      if (!files) this.socket.write(line);
      else
        this.uploads = this.uploads.then(() => this.upload(id, line, files)).catch((error) => this.cancel(id, error));
    });
    return answer.finally(() => signal?.removeEventListener('abort', abort)) as Promise<Result>;
  }

  /** Keeps this process alive until the manager closes the connection. */
  hold(): void {
    this.held = true;
    this.socket.ref();
  }

  close(why: ConditionError): void {
    this.lost ??= why;
    for (const id of this.calls.keys()) this.end(id)?.reject(this.lost);
    this.socket.destroy();
  }

  private async upload(id: number, line: string, files: SourceFile[]): Promise<void> {
    this.socket.write(line);
    for (const file of files) {
      for await (const chunk of file.chunks()) {
        const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
        for (let start = 0; start < bytes.length; start += FRAME_BYTES) {
          if (!this.calls.has(id)) return;
          await this.sendData(id, bytes.subarray(start, start + FRAME_BYTES));
        }
      }
      this.socket.write(frameLine({ id, endOfFile: true }));
    }
  }

  /** Resolves when the kernel has the bytes, so their buffer can be used again. */
  private sendData(id: number, bytes: Uint8Array): Promise<void> {
    return new Promise((resolve) => {
      this.socket.cork();
      this.socket.write(frameLine({ id, bytes: bytes.length }));
      this.socket.write(bytes, () => resolve());
      this.socket.uncork();
    });
  }

  private cancel(id: number, why: unknown): void {
    if (this.calls.has(id)) this.socket.write(frameLine({ id, cancel: true }));
    this.end(id)?.reject(why);
  }

  private end(id: number): Call | undefined {
    const call = this.calls.get(id);
    this.calls.delete(id);
    if (this.calls.size === 0 && !this.held) this.socket.unref();
    return call;
  }

  private receive(line: string): void {
    const { id, result, notices = [], progress, error } = parseFrame(line);
    if (id === undefined) {
      if (error) this.close(errorFrom(error));
    } else if (progress !== undefined) {
      this.calls.get(id)?.onProgress?.(progress);
    } else {
      for (const notice of notices) this.onNotice?.(notice);
      if (error) this.end(id)?.reject(errorFrom(error));
      else this.end(id)?.resolve(result);
    }
  }
}

function parseFrame(line: string): ManagerFrame {
  try {
    return { ...JSON.parse(line) };
  } catch {
    return { error: { ident: 'BADREPLY', message: 'what listens on the control socket is not a queue manager' } };
  }
}
