import { LF } from '../../model/ascii.js';
import { RecordBatch } from '../../records/batch.js';
import { ControlReader } from '../../records/carriage-control.js';
import { splitLines } from '../../records/lines.js';
import type { RecordSource } from './record-source.js';

function batchOfLines(lines: string[]): RecordBatch {
  const batch = new RecordBatch().reset(Buffer.from(lines.map((line) => `${line}\n`).join('')));
  splitLines(batch, new ControlReader('implied', true), LF, true);
  return batch;
}

/** The text of a supplied routine, as records. */
export function sourceOfLines(lines: string[]): RecordSource {
  let given = false;
  return {
    implied: true,
    async read() {
      if (given) return undefined;
      given = true;
      return batchOfLines(lines);
    },
    key: async () => '',
    async seek() {
      given = false;
    },
    close: async () => {},
  };
}
