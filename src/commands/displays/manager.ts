import type { ManagerSettings, ManagerStatus } from '../../control/verbs.js';
import { filled, quoted, shown } from './qualifier-text.js';

function settingsText(settings: ManagerSettings): string[] {
  return filled(2, [
    ...shown('/HISTORY', settings.history),
    ...shown('/LPD', quoted(settings.lpd)),
    ...shown('/LPD_ALLOW', settings.lpdAllow),
    ...shown('/MAX_JOB_SIZE', settings.maxJobBytes),
    ...shown('/OPERATOR_GROUP', settings.operatorGroup),
    ...shown('/SHARED', settings.shared),
  ]);
}

export function managerDisplay({ running, pid, home, socket, log, lpd, settings, symbionts }: ManagerStatus): string[] {
  if (!running) return ['Queue manager not running'];
  const places = Object.entries({ Home: home, Socket: socket, Log: log, LPD: lpd && `${lpd.host} port ${lpd.port}` });
  return [
    `Queue manager running, process ${pid}`,
    ...places.flatMap(([name, place]) => (place ? `  ${`${name}:`.padEnd(8)}${place}` : [])),
    ...(settings ? settingsText(settings) : []),
    ...symbionts.flatMap((symbiont) => filled(2, [`Symbiont process ${symbiont.pid}:`, ...symbiont.queues])),
  ];
}
