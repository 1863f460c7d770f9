import { OURS, type Typed, toggle, type ValueType, valued } from '../../dcl/qualifiers.js';
import { readDelta } from '../../dcl/times.js';
import {
  choice,
  integer,
  invalid,
  keywordAndValue,
  listOf,
  mapped,
  range,
  TIME,
  text,
  textOf,
} from '../../dcl/values.js';
import { outsideQuotes } from '../../dcl/words.js';
import { CARRIAGE_CONTROLS, JOB_NAME_LENGTH, type JobRetention, type RecordFormat } from '../../model/job.js';
import { CHARACTERISTICS, FORM_NAME, MODULES } from './names.js';

const POSITIONAL = { positional: true };

export const SEPARATION = { type: choice('all', 'one'), bare: 'all', negated: 'none' } as const;

const RECORD_KINDS = choice('stream', 'variable', 'vfc', 'fixed');

const RECORD_FORMAT: ValueType<RecordFormat> = {
  ...RECORD_KINDS,
  label: 'stream|variable|vfc|fixed:n',
  read(typed: Typed): RecordFormat {
    const [keyword, size] = keywordAndValue({ ...typed, text: textOf(typed).replace(/^\((.*)\)$/, '$1') });
    const kind = RECORD_KINDS.read({ ...typed, text: keyword });
    if ((kind === 'fixed') !== (size !== undefined))
      throw invalid(typed, 'FIXED, and only FIXED, takes a length: FIXED:80');
    return kind === 'fixed' ? `fixed:${integer(1, 32767).read({ ...typed, text: size ?? '' })}` : kind;
  },
};

const RETENTIONS = choice('always', 'default', 'error', 'until');

const RETENTION: ValueType<JobRetention> = {
  ...RETENTIONS,
  label: 'always|default|error|until=time',
  read(typed: Typed): JobRetention {
    const [keyword, time] = keywordAndValue({ ...typed, text: textOf(typed).replace(/^\((.*)\)$/, '$1') });
    const kind = RETENTIONS.read({ ...typed, text: keyword });
    if ((kind === 'until') !== (time !== undefined)) throw invalid(typed, 'UNTIL, and only UNTIL, takes a time');
    if (kind !== 'until') return kind;
    return { until: readDelta(time ?? '') ?? TIME.read({ ...typed, text: time ?? '' }) };
  },
};

const PARAMETER: ValueType<string> = {
  label: 'text',
  read(typed: Typed): string {
    const cased = typed.dashed ? typed.text : outsideQuotes(typed.text, (part) => part.toUpperCase());
    return text('text', { min: 0, max: 255 }).read({ ...typed, text: cased });
  },
};

/** What a Linux file does not say about its records. */
export const RECORD_QUALIFIERS = {
  carriageControl: valued(choice(...CARRIAGE_CONTROLS), 'how records move the paper', { ...POSITIONAL, ...OURS }),
  recordFormat: valued(RECORD_FORMAT, 'how the file is cut into records', { ...POSITIONAL, ...OURS }),
  encoding: valued(text('name'), "the file's encoding, such as latin1, DEC-MCS or cp037", { ...POSITIONAL, ...OURS }),
};

/** What shapes the pages of one file. */
export const FILE_QUALIFIERS = {
  burst: valued(SEPARATION.type, 'two flag pages with a bar over the fold, before each file or only the first', {
    ...SEPARATION,
    ...POSITIONAL,
  }),
  copies: valued(integer(1, 255), 'copies of each file, one after the other', POSITIONAL),
  feed: toggle('start a new page at the bottom margin', POSITIONAL),
  flag: valued(SEPARATION.type, 'a flag page before each file, or only the first', { ...SEPARATION, ...POSITIONAL }),
  header: toggle('file name, time and page number at the top of each page', POSITIONAL),
  pages: valued(
    mapped(range('[first,]last', 1), ([first, last]) => ({ first, last })),
    'print only these pages; 5,"" is from page 5 to the end',
    POSITIONAL,
  ),
  passall: toggle("send the file's bytes with no formatting", POSITIONAL),
  setup: valued(MODULES, 'device-control modules to send before the file', POSITIONAL),
  space: toggle('double spacing', POSITIONAL),
  trailer: valued(SEPARATION.type, 'a trailer page after each file, or only the last', {
    ...SEPARATION,
    ...POSITIONAL,
  }),
  ...RECORD_QUALIFIERS,
};

/** What shapes the pages of a whole job. */
export const JOB_PAGE_QUALIFIERS = {
  form: valued(FORM_NAME, "the form's name or number"),
  jobCount: valued(integer(1, 255), 'copies of the whole job'),
  name: valued(text('name', { max: JOB_NAME_LENGTH }), "the job's name, in place of the first file's"),
  note: valued(text('text', { min: 0, max: 255 }), 'a note for the flag pages'),
};

export const PRIORITY = integer(0, 255);

/** What decides when and how a job runs. */
export const SCHEDULING_QUALIFIERS = {
  after: valued(TIME, 'hold the job until this time', { negated: null }),
  characteristics: valued(CHARACTERISTICS, 'what the queue must have, by name or number', { negated: null }),
  hold: toggle('hold the job until SET ENTRY/RELEASE'),
  lowercase: toggle('wait for a printer that has lower case'),
  notify: toggle('tell your terminal when the job ends'),
  operator: valued(text('text', { max: 255 }), 'pause the queue with this request when the job starts'),
  parameters: valued(listOf(PARAMETER, 8), "up to 8 values for the queue's symbiont"),
  priority: valued(PRIORITY, '0 to 255; higher runs first (default 100)'),
  restart: toggle('after a crash, go on from the last checkpoint (the default)'),
  retain: valued(RETENTION, 'keep the entry in the queue when the job ends'),
};
