import { flag } from '../dcl/qualifiers.js';
import { command } from './command.js';
import { managerDisplay } from './displays/manager.js';
import { OUTPUT } from './tables/names.js';

export default command({
  summary: 'show whether the queue manager runs, and how',
  description: ['Never starts a manager.'],
  parameters: [],
  qualifiers: {
    brief: flag('only whether it runs'),
    full: flag('its files, settings and symbionts (the default)'),
    ...OUTPUT,
  },
  conflicts: [['brief', 'full']],
  json: 'whether it runs, its process, files and settings, and its symbionts with their queues',
  examples: [['symbiont show-manager', 'Find the log.']],
  async run({ options }, session) {
    const client = await session.runningClient();
    const status = (await client?.showManager()) ?? { running: false, symbionts: [] };
    return {
      value: status,
      lines: managerDisplay(status).slice(0, options.brief ? 1 : undefined),
      file: options.output,
    };
  },
});
