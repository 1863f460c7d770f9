import { type Condition, ConditionError } from '../model/condition.js';
import type { CarriageControl } from '../model/job.js';
import type { TaskItems } from '../smb/messages.js';
import { withInputFilter } from './filters.js';
import type { RecordSource } from './record-source.js';
import type { InputCode } from './routines.js';
import type { Station } from './station.js';
import type { TaskControl } from './task-control.js';
import { UserInput } from './user-input.js';

/** What every part of a task works with. */
export interface TaskContext {
  station: Station;
  items: TaskItems;
  control: TaskControl;
}

/** Opens an input routine, the user's or the supplied one, behind the input filter. */
export async function openInput(
  code: InputCode,
  { station: { routines }, items, control }: TaskContext,
  openSupplied: (carriageControl?: CarriageControl) => Promise<RecordSource>,
): Promise<RecordSource> {
  routines.input = code;
  const source = routines.replaced[code]
    ? await new UserInput(code, routines, items, control, openSupplied).open()
    : await openSupplied();
  return withInputFilter(source, routines, items, control);
}

/** Closes the source whatever the work does. The work's own failure is the one that counts. */
export async function closeAfter<Result>(source: Pick<RecordSource, 'close'>, work: Promise<Result>): Promise<Result> {
  try {
    const result = await work;
    await source.close();
    return result;
  } catch (error) {
    await source.close().catch(() => {});
    throw error;
  }
}

/** A job of several files has to say which one a message is about. */
export function aboutFile<Message extends Condition>(condition: Message, items: TaskItems): Condition {
  const { facility, severity, ident, message } = condition;
  return { facility, severity, ident, message: `${items.FILE_SPECIFICATION}: ${message}` };
}

export function tooLong(code: InputCode, what: string): ConditionError {
  return new ConditionError('PSM', 'BADRESULT', `${code} routine: read gave ${what} without Status.EOF`);
}
