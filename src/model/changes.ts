import { type Changes, DEFAULT_PRINTING, type QueueChanges, type QueueSettings } from './queue.js';

export const DEFAULT_SETTINGS: QueueSettings = {
  ...DEFAULT_PRINTING,
  device: '',
  deviceType: 'printer',
  enableGeneric: true,
  form: 'DEFAULT',
  characteristics: [],
  scheduleBySize: true,
  retain: 'error',
  closed: false,
  protection: { system: 'M', owner: 'D', group: 'R', world: 'S' },
};

/** A key that is left out stays as it is; `null` returns it to its default, or removes it if it has none. */
export function applyChanges<Settings extends object>(
  current: Settings,
  changes: Changes<Settings>,
  defaults: Partial<Settings>,
): Settings {
  const changed = { ...current };
  for (const key of Object.keys(changes) as (keyof Settings)[]) {
    if (changes[key] === undefined) continue;
    const value = changes[key] ?? defaults[key];
    if (value === undefined) delete changed[key];
    else changed[key] = value as Settings[keyof Settings];
  }
  return changed;
}

export function changeQueue(current: QueueSettings, changes: QueueChanges): QueueSettings {
  const { defaults, separate, protection, ...plain } = changes;
  const group = <Group extends object>(now: Group, given: Changes<Group> | null | undefined, normal: Group): Group =>
    given === null ? normal : applyChanges(now, given ?? {}, normal);
  return {
    ...applyChanges<QueueSettings>(current, plain, DEFAULT_SETTINGS),
    defaults: group(current.defaults, defaults, DEFAULT_SETTINGS.defaults),
    separate: group(current.separate, separate, DEFAULT_SETTINGS.separate),
    protection: group(current.protection, protection, DEFAULT_SETTINGS.protection),
  };
}
