import { formatCondition } from '../../model/condition.js';
import type { Entry, FileOptions, JobFile, JobRetention, RecordOptions, Separation } from '../../model/job.js';
import { formatTime } from '../../model/time.js';
import type { Line, Tone } from '../command.js';
import { heldUntil, position } from './job-notices.js';
import { filled, quoted, shown } from './qualifier-text.js';

export interface Detail {
  brief?: boolean;
  files?: boolean;
  full?: boolean;
}

export const ENTRY_HEADING = [
  '  Entry  Jobname         Username     Blocks  Status',
  '  -----  -------         --------     ------  ------',
];

export const UNDER_ROW = ' '.repeat(9);

/** A reason is a few words that fit a job's row, and after a colon the particulars and the cure. */
function pendingReason({ status, reason }: Entry): [cause?: string, particulars?: string] {
  const [, cause, particulars] = (status === 'pending' && reason?.match(/^(.*?)(?:: (.*))?$/s)) || [];
  return [cause, particulars];
}

function statusOf(entry: Entry, { brief }: Detail): [text: string, tone?: Tone] {
  const until = heldUntil(entry);
  const [cause] = pendingReason(entry);
  switch (entry.status) {
    case 'printing':
      return [`Printing${position(entry)}`, 'good'];
    case 'pending':
      return [cause && !brief ? `Pending (${cause})` : 'Pending'];
    case 'holding':
      return [until ? `Holding until ${until}` : 'Holding', 'warning'];
    case 'retained':
      return entry.errors?.length ? ['Retained on error', 'bad'] : ['Retained on completion'];
    default:
      return [entry.status === 'failed' ? 'Failed' : 'Completed'];
  }
}

export function entryRow(entry: Entry, detail: Detail): Line[] {
  const [status, tone] = statusOf(entry, detail);
  const start = `${String(entry.entry).padStart(7)}  ${entry.name.padEnd(15)}`;
  const rest = `${entry.user.padEnd(12)} ${String(entry.blocks).padStart(6)}  ${status}`;
  const rows = entry.name.length > 15 ? [start, ' '.repeat(25) + rest] : [`${start} ${rest}`];
  const errors = entry.status === 'retained' ? (entry.errors ?? []) : [];
  return [
    ...rows.map((text) => (tone ? { text, tone } : text)),
    ...errors.map((error) => `       ${formatCondition(error)}`),
  ];
}

export function separationText(name: string, pages: Separation | undefined): string[] {
  return shown(name, pages === 'one' ? 'ONE' : pages === 'all');
}

export function recordText(prefix: string, { carriageControl, encoding, recordFormat }: RecordOptions): string[] {
  return [
    ...shown(`${prefix}CARRIAGE_CONTROL`, carriageControl?.toUpperCase()),
    ...shown(`${prefix}ENCODING`, encoding),
    ...shown(`${prefix}RECORD_FORMAT`, recordFormat?.toUpperCase()),
  ];
}

function fileQualifiers(file: FileOptions): string[] {
  const { first = 1, last = '""' } = file.pages ?? {};
  return [
    ...(['burst', 'flag', 'trailer'] as const).flatMap((page) =>
      file[page] === 'none' ? `/NO${page.toUpperCase()}` : separationText(`/${page.toUpperCase()}`, file[page]),
    ),
    ...recordText('/', file),
    ...shown('/COPIES', file.copies !== 1 && file.copies),
    ...shown('/DELETE', file.delete),
    ...shown(file.feed ? '/FEED' : '/NOFEED', file.feed !== undefined),
    ...shown('/HEADER', file.header),
    ...shown('/PAGES', file.pages && [`${first}`, `${last}`]),
    ...shown('/PASSALL', file.passall),
    ...shown('/SETUP', file.setup),
    ...shown('/SPACE', file.space),
  ].sort();
}

function retentionText(retain: JobRetention = 'default'): string | false {
  if (typeof retain === 'string') return retain !== 'default' && retain.toUpperCase();
  if (typeof retain.until === 'string') return `UNTIL="${formatTime(new Date(retain.until))}"`;
  return `UNTIL="+${Math.floor(retain.until / 86400)}-${new Date(retain.until * 1000).toISOString().slice(11, 19)}"`;
}

function submission(entry: Entry): string[] {
  return filled(UNDER_ROW.length, [
    `Submitted ${formatTime(new Date(entry.submitted))}`,
    ...shown('/AFTER', quoted(entry.after && formatTime(new Date(entry.after)))),
    ...shown('/CHARACTERISTICS', entry.characteristics),
    ...shown('/FORM', entry.form),
    ...shown('/JOB_COUNT', entry.jobCount !== 1 && entry.jobCount),
    ...shown('/LOWERCASE', entry.lowercase),
    ...shown('/NOTE', quoted(entry.note)),
    ...shown('/NOTIFY', entry.notify),
    ...shown('/OPERATOR', quoted(entry.operator)),
    ...shown(
      '/PARAMETERS',
      entry.parameters?.map((parameter) => quoted(parameter) || '""'),
    ),
    ...shown('/PRIORITY', entry.priority),
    ...shown('/NORESTART', entry.restart === false),
    ...shown('/RETAIN', retentionText(entry.retain)),
  ]);
}

/** The lines under a job's row. */
export function entryDetails(entry: Entry, { brief, files, full }: Detail): string[] {
  const fileLines = (file: JobFile, index: number): string[] => {
    const isPrinting = entry.status === 'printing' && index === (entry.currentFile ?? 0);
    const name = `File: ${file.specification}${isPrinting ? ' (printing)' : ''}`;
    return filled(UNDER_ROW.length, [name, ...fileQualifiers(file)]);
  };
  const lines = [...(full ? submission(entry) : []), ...(full || files ? entry.files.flatMap(fileLines) : [])];
  if (brief) return lines;
  const explained = (text = ''): string[] => filled(UNDER_ROW.length, text.split(' ').filter(Boolean));
  if (entry.status !== 'retained') return [...explained(pendingReason(entry)[1]), ...lines];
  // The errors themselves stand under the row already.
  const reason = (entry.errors ?? []).reduce(
    (rest, error) => rest.replace(`: ${formatCondition(error)}`, '').replace(formatCondition(error), ''),
    entry.reason ?? '',
  );
  const ending = [
    entry.completed && `Completed ${formatTime(new Date(entry.completed))} on queue ${entry.executor ?? entry.queue}`,
    full && entry.output && `Output is in ${entry.output}`,
    ...(full ? (entry.notices ?? []).map(formatCondition) : []),
  ];
  return [
    ...explained(reason.replace(/^[; ]+/, '')),
    ...lines,
    ...ending.flatMap((line) => (line ? UNDER_ROW + line : [])),
  ];
}
