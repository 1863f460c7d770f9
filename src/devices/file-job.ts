import { type FileHandle, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ignoring, writeFailure } from './failures.js';
import { type JobSetting, OrderedJob } from './ordered-job.js';

export const FILE_WRITE_SIZE = 1024 ** 2;

export interface OpenFile {
  path: string;
  handle: FileHandle;
  /** How many bytes of the job's earlier output it continues. Missing when it starts afresh. */
  kept?: number;
}

/** Makes the names in a folder survive a power cut. */
export async function syncFolder(path: string): Promise<void> {
  // A drop folder may be writable but not readable, and some file systems cannot sync one.
  const folder = await open(path, 'r').catch(ignoring('EACCES'));
  try {
    await folder?.sync().catch(ignoring('EINVAL'));
  } finally {
    await folder?.close();
  }
}

/** A job that is appended to a regular file. */
export abstract class FileJob extends OrderedJob {
  override readonly resumed: boolean;
  protected written: number;
  private nameSynced = false;

  constructor(
    protected readonly file: OpenFile,
    setting: JobSetting,
  ) {
    super(setting);
    this.resumed = file.kept !== undefined;
    this.written = file.kept ?? 0;
  }

  taken(): number {
    return this.written;
  }

  override async sync(): Promise<void> {
    try {
      // A job that has closed its file has either synced it or given it up.
      if (this.file.handle.fd < 0) return;
      await this.file.handle.datasync();
      if (!this.nameSynced) await syncFolder(dirname(this.file.path));
      this.nameSynced = true;
    } catch (error) {
      throw writeFailure(this.label, error);
    }
  }

  protected async put(bytes: Uint8Array): Promise<void> {
    for (let rest = bytes; rest.length > 0; ) {
      const count = await this.whenDiskHasRoom(() => this.append(rest));
      this.written += count;
      rest = rest.subarray(count);
    }
  }

  /** Writes some of the bytes, and says how many. */
  protected async append(bytes: Uint8Array): Promise<number> {
    return (await this.file.handle.write(bytes)).bytesWritten;
  }

  protected whenDiskHasRoom<Value>(attempt: () => Promise<Value>): Promise<Value> {
    return this.trouble.whenDiskHasRoom(this.label, attempt, this.signal);
  }
}
