import { ConditionError } from '../model/condition.js';

/** Records whose length comes from a count before each, or is fixed. `stride` includes any pad byte. */
export type Framing = { kind: 'variable' } | { kind: 'fixed'; length: number; stride: number };

const DISK_BLOCK = 512;
const END_OF_DISK_BLOCK = 0xffff;

export class CutRecordError extends ConditionError {
  constructor(position: number, length: number, present: number) {
    const record = `the record at byte ${position} should hold ${length} bytes, but the file ends after ${present}`;
    super('PSM', 'TRUNCREC', `${record}: the file is truncated, or /RECORD_FORMAT is wrong`);
  }
}

/** Calls `onRecord` for each whole record in a block that starts at `position`, and returns the bytes they take. */
export function splitCounted(
  { bytes, endsFile }: { bytes: Buffer; endsFile: boolean },
  position: number,
  framing: Framing,
  onRecord: (start: number, end: number) => void,
): number {
  const countBytes = framing.kind === 'variable' ? 2 : 0;
  let at = 0;
  while (at < bytes.length) {
    const start = at + countBytes;
    let length = framing.kind === 'fixed' ? framing.length : countBytes;
    if (countBytes > 0 && start <= bytes.length) {
      length = bytes.readUInt16LE(at);
      if (length === END_OF_DISK_BLOCK) {
        at += DISK_BLOCK - ((position + at) % DISK_BLOCK);
        continue;
      }
    }
    if (start + length > bytes.length) {
      if (endsFile) throw new CutRecordError(position + at, length, Math.max(0, bytes.length - start));
      break;
    }
    onRecord(start, start + length);
    at = start + (framing.kind === 'fixed' ? framing.stride : length + (length % 2));
  }
  return at;
}

/** VMS pads a fixed record of odd length, and mainframes do not. The file's size, then its pad bytes, tell which. */
export function fixedFraming(length: number, size: number, start: Buffer): Framing {
  const padded = length + (length % 2);
  const padsAreZero = (): boolean => start.every((byte, at) => at % padded !== length || byte === 0);
  const stride = size % padded === 0 && (size % length !== 0 || padsAreZero()) ? padded : length;
  return { kind: 'fixed', length, stride };
}
