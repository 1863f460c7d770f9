import { statSync } from 'node:fs';
import type { Socket } from 'node:net';
import { dirname } from 'node:path';
import type { Requests } from '../control/requests.js';
import { type Listener, listen } from '../control/server.js';
import type { ManagerSettings, ManagerStatus } from '../control/verbs.js';
import { applyChanges } from '../model/changes.js';
import { type Condition, messageOf } from '../model/condition.js';
import { DEFAULT_MANAGER_SETTINGS } from './catalog.js';
import { lpdQueues } from './lpd-queues.js';
import type { Manager } from './manager.js';
import { refuse, remark } from './refusals.js';
import { findAccount } from './users.js';

interface Intake {
  host: string;
  port: number;
  close(): Promise<void>;
}

function lpdAddress(text: string): { host: string; port: number } {
  const [, bracketed, plain, port] = /^(?:(?:\[([^\]]+)\]|([^:]+)):)?(\d{1,5})$/.exec(text) ?? [];
  if (!(Number(port) <= 65535)) refuse('INVPARVAL', `--lpd takes [HOST:]PORT, such as 515 or 0.0.0.0:515, not ${text}`);
  return { host: bracketed ?? plain ?? '127.0.0.1', port: Number(port) };
}

/** The nearest folder above a path that other users cannot pass through. */
function closedFolderAbove(path: string): string | undefined {
  const folder = dirname(path);
  if ((statSync(folder).mode & 0o011) === 0) return folder;
  return folder === path ? undefined : closedFolderAbove(folder);
}

/** The ways in that settings open, beside the home's own socket: the shared socket, the operator group, and LPD. */
export class Entrances {
  operatorGid?: number;
  private outer?: Listener;
  private intake?: Intake;
  private changing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly manager: Manager,
    private readonly onConnection: (socket: Socket) => void,
  ) {}

  get status(): Pick<ManagerStatus, 'socket' | 'lpd'> {
    const lpd = this.intake && { host: this.intake.host, port: this.intake.port };
    return { socket: this.outer?.path ?? this.manager.paths.socket, lpd };
  }

  /** A stored setting that cannot take effect must not keep the manager, and so its cure, out of reach. */
  async openStored(): Promise<void> {
    const { settings, socket } = this.manager.catalog.manager;
    const complain = (error: unknown): void => this.manager.log(messageOf(error));
    this.operatorGid = await this.groupOf(settings).catch((error) => void complain(error));
    this.outer = await this.outerFor(settings, socket).catch((error) => void complain(error));
    this.outer?.share(settings.shared);
    this.intake = await this.intakeFor(settings).catch((error) => void complain(error));
  }

  /** Makes and stores all the changes, or none. */
  change(request: Requests['setManager'], notice: (notice: Condition) => void): Promise<void> {
    const changed = this.changing.then(() => this.apply(request, notice));
    this.changing = changed.catch(() => {});
    return changed;
  }

  async close(): Promise<void> {
    await this.changing;
    this.outer?.close();
    await this.intake?.close();
  }

  private async apply(
    { socket: named, ...changes }: Requests['setManager'],
    notice: (notice: Condition) => void,
  ): Promise<void> {
    const { catalog, journal } = this.manager;
    const before = catalog.manager;
    const settings = applyChanges(before.settings, changes, DEFAULT_MANAGER_SETTINGS);
    const socket = named ?? before.socket;
    const operatorGid = await this.groupOf(settings);
    const outer = await this.outerFor(settings, socket);
    try {
      await this.changeIntake(before.settings, settings);
    } catch (error) {
      if (outer !== this.outer) outer?.close();
      throw error;
    }
    if (outer !== this.outer) this.outer?.close();
    [this.outer, this.operatorGid] = [outer, operatorGid];
    outer?.share(settings.shared);
    catalog.saveManager({ settings, socket });
    journal.note({ table: 'history', keep: settings.history });
    const closed = settings.shared && outer && closedFolderAbove(outer.path);
    if (!closed) return;
    const cure = 'name another place with SYMBIONT_SOCKET';
    notice(remark('UNREACHABLE', `other users cannot pass through ${closed} to reach ${outer.path}; ${cure}`, 'W'));
  }

  private async changeIntake(before: ManagerSettings, settings: ManagerSettings): Promise<void> {
    const terms = ({ lpd, lpdAllow, maxJobBytes }: ManagerSettings): string => `${lpd} ${lpdAllow} ${maxJobBytes}`;
    if (this.intake && terms(before) === terms(settings)) return;
    (await import('../lpd/networks.js')).admission(settings.lpdAllow);
    await this.intake?.close();
    try {
      this.intake = await this.intakeFor(settings);
    } catch (error) {
      this.intake = await this.intakeFor(before).catch(() => undefined);
      throw error;
    }
  }

  private async groupOf({ operatorGroup }: ManagerSettings): Promise<number | undefined> {
    if (operatorGroup === undefined) return undefined;
    const group = await findAccount('group', operatorGroup);
    return group ? group.id : refuse('NOSUCHGROUP', `--operator-group names ${operatorGroup}, which is no group here`);
  }

  /** The home is closed to other users, so a shared manager's socket lies beside it unless it is named. */
  private async outerFor({ shared }: ManagerSettings, named?: string): Promise<Listener | undefined> {
    const { home, socket } = this.manager.paths;
    const path = named ?? (shared ? `${home}.sock` : undefined);
    if (path === undefined || path === socket) return undefined;
    return path === this.outer?.path ? this.outer : listen(path, this.onConnection);
  }

  private async intakeFor({ lpd, lpdAllow: allow, maxJobBytes }: ManagerSettings): Promise<Intake | undefined> {
    if (lpd === undefined) return undefined;
    const { paths, log } = this.manager;
    const options = { ...lpdAddress(lpd), allow, maxJobBytes, temporaryDirectory: paths.incoming, log };
    return (await import('../lpd/intake.js')).listenForLpd(options, lpdQueues(this.manager));
  }
}
