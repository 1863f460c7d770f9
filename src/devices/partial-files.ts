import { constants } from 'node:fs';
import { mkdir, open, readdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { DeviceContext, JobFacts } from './device.js';
import { writeFailure } from './failures.js';
import { FileJob, type OpenFile, syncFolder } from './file-job.js';
import type { JobSetting } from './ordered-job.js';
import { digest } from './state-files.js';

const { O_APPEND, O_CREAT, O_EXCL, O_NOFOLLOW, O_WRONLY } = constants;

/** Makes a folder, and the folders above it, so that they survive a power cut. */
export async function makeFolder(path: string): Promise<void> {
  const first = await mkdir(path, { recursive: true });
  for (let made = path; first && made.length >= first.length; made = dirname(made)) await syncFolder(dirname(made));
}

/** The hidden files in which one queue gathers jobs that are delivered whole. Other queues and homes may share the folder. */
export class PartialFiles {
  private readonly prefix: string;

  constructor(
    private readonly folder: string,
    private readonly context: DeviceContext,
  ) {
    this.prefix = `.symbiont-${digest(context.stateDirectory, context.queue)}-`;
  }

  /** Removes those of jobs that will never restart. */
  async sweep(): Promise<void> {
    for (const name of await readdir(this.folder).catch(() => [])) {
      const entry = Number.parseInt(name.slice(this.prefix.length), 10);
      if (name.startsWith(this.prefix) && !this.context.interruptedEntries.includes(entry)) {
        await rm(join(this.folder, name), { force: true });
      }
    }
  }

  async open({ entry, resumeAt }: JobFacts, { label, trouble, signal }: JobSetting): Promise<OpenFile> {
    const path = join(this.folder, `${this.prefix}${entry}.part`);
    const create = async (): Promise<OpenFile> => {
      await Promise.all([makeFolder(this.folder), rm(path, { force: true })]);
      return { path, handle: await open(path, O_WRONLY | O_APPEND | O_CREAT | O_EXCL) };
    };
    try {
      const earlier = resumeAt === undefined ? undefined : await reopen(path, resumeAt);
      return earlier ?? (await trouble.whenDiskHasRoom(label, create, signal));
    } catch (error) {
      throw signal.aborted ? error : writeFailure(label, error);
    } finally {
      trouble.clear();
    }
  }
}

async function reopen(path: string, kept: number): Promise<OpenFile | undefined> {
  const handle = await open(path, O_WRONLY | O_APPEND | O_NOFOLLOW).catch(() => undefined);
  if (!handle) return undefined;
  try {
    const { size, nlink } = await handle.stat();
    // With a second name it has been delivered already, and must not change under its readers.
    if (size >= kept && nlink === 1) return await handle.truncate(kept).then(() => ({ path, handle, kept }));
  } catch {
    // The job starts over in a new file.
  }
  await handle.close();
  return undefined;
}

/** A job that gathers in a partial file, which `complete` delivers. */
export abstract class WholeJob extends FileJob {
  protected async discard(keep?: number): Promise<void> {
    const { handle, path } = this.file;
    try {
      // Nothing is gained by keeping an empty file, and the job may never come back for it.
      if (!keep) await rm(path, { force: true });
      else if (keep < this.written && (await handle.stat()).nlink === 1) await handle.truncate(keep);
    } finally {
      await handle.close();
    }
  }
}
