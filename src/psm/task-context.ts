import type { TaskItems } from '../smb/messages.js';
import type { Station } from './station.js';
import type { TaskControl } from './task-control.js';

/** What every part of a task works with. */
export interface TaskContext {
  station: Station;
  items: TaskItems;
  control: TaskControl;
}
