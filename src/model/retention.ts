import type { JobFile, JobRetention } from './job.js';
import type { QueueSettings } from './queue.js';

/** Whether a job's originals are gone, so that its spooled copy is the only one. */
export function holdsOnlyCopy(job: { files: JobFile[] }): boolean {
  return job.files.some((file) => file.delete);
}

/** In milliseconds, for a job that ended at `end`. */
export function retainedUntil(until: string | number, end: number): number {
  return typeof until === 'number' ? end + until * 1000 : Date.parse(until);
}

/**
 * Whether a job that has ended stays in its queue, and until when if not for good. The first rule that keeps it wins:
 * `/DELETE`, then the queues' `/RETAIN`, then the job's own.
 */
export function retention(
  job: { files: JobFile[]; retain?: JobRetention },
  queues: QueueSettings['retain'][],
  end: { failed: boolean; time: number },
): { until?: string } | undefined {
  const { retain = 'default' } = job;
  if (end.failed && (holdsOnlyCopy(job) || queues.includes('error') || retain === 'error')) return {};
  if (queues.includes('all') || retain === 'always') return {};
  if (typeof retain === 'string') return undefined;
  const until = retainedUntil(retain.until, end.time);
  return until > end.time ? { until: new Date(until).toISOString() } : undefined;
}
