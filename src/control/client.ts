import type { Socket } from 'node:net';
import { resolve } from 'node:path';
import { ConditionError } from '../model/condition.js';
import type { Entry } from '../model/job.js';
import { dial } from './dial.js';
import { homePaths, namedSocket } from './home.js';
import { type CallOptions, Link } from './link.js';
import { findPrintFiles, fixedTimeOf, removeOriginals, splitFileOptions } from './print-files.js';
import type { Client, ConnectOptions, ManagerStatus } from './verbs.js';
import type { Verb } from './wire.js';

/** A manager that was reported as listening may have been stopped again before we reach it. */
const START_ATTEMPTS = 3;
const CRASHES_WAITED_OUT = 5;

/**
 * Connects to the queue manager, and starts it if need be. An idle client does not keep its program alive, and one
 * whose manager has gone connects again for its next request.
 */
export async function connect(options: ConnectOptions = {}): Promise<Client> {
  const socket = options.socket ? resolve(options.socket) : options.home ? undefined : namedSocket();
  const mayStart = options.autostart ?? socket === undefined;
  let closed: ConditionError | undefined;

  async function reach(start: boolean): Promise<Socket> {
    let found = socket ? await dial(socket) : undefined;
    // The user of a shared manager may have no home at all.
    const paths = found || (socket && !mayStart) ? undefined : homePaths(options.home);
    if (paths) found = await dial(paths.socket);
    for (let attempt = 0; paths && !found && start && attempt < START_ATTEMPTS; attempt++) {
      await (await import('./autostart.js')).startManager(paths);
      found = await dial(paths.socket);
    }
    if (found) return found;
    const where = paths ? `in ${paths.home}` : `at ${socket}; start-manager starts it, or unset SYMBIONT_SOCKET`;
    throw new ConditionError('JBC', 'JOBQUEDIS', `the queue manager is not running ${where}`);
  }

  const open = async (start: boolean): Promise<Link> => new Link(await reach(start), options.onNotice);
  let current = await open(mayStart);
  let reopening: Promise<Link> | undefined;

  async function link(start: boolean): Promise<Link> {
    if (current.lost && !closed) {
      reopening ??= open(start).finally(() => {
        reopening = undefined;
      });
      current = await reopening;
    }
    if (closed) current.close(closed);
    return current;
  }

  const call = async <Result>(verb: Verb, request: object, extras?: CallOptions): Promise<Result> =>
    (await link(mayStart)).call<Result>(verb, request, extras);

  const plain =
    (verb: Verb) =>
    <Result>(request: object = {}): Promise<Result> =>
      call<Result>(verb, request);

  async function ifRunning(action: (link: Link) => Promise<ManagerStatus>): Promise<ManagerStatus> {
    try {
      return await action(await link(false));
    } catch (error) {
      if (error instanceof ConditionError && error.ident === 'JOBQUEDIS') return { running: false, symbionts: [] };
      throw error;
    }
  }

  return {
    async print(request) {
      const files = findPrintFiles(request);
      const described = files.map(({ options, specification, modified, regular }) => {
        return { ...options, specification, modified, bytes: regular?.stats.size ?? 0 };
      });
      const [, job] = splitFileOptions(request);
      const entry = await call<Entry>(
        'print',
        { ...job, files: described, fixedTime: fixedTimeOf(request) },
        { files },
      );
      for (const notice of removeOriginals(files)) options.onNotice?.(notice);
      return entry;
    },
    async synchronize({ onProgress, signal, ...request }) {
      const began = Date.now();
      // A job outlives a crash of its manager, and so does the wait for it.
      for (let attempt = 1, { timeOut } = request; ; attempt++) {
        try {
          const wanted = { ...request, timeOut, progress: onProgress !== undefined };
          return await call<Entry>('synchronize', wanted, { onProgress, signal });
        } catch (error) {
          if (!(error instanceof ConditionError) || error.ident !== 'CONNLOST' || attempt > CRASHES_WAITED_OUT)
            throw error;
          if (request.timeOut !== undefined)
            timeOut = Math.max(0, request.timeOut - Math.floor((Date.now() - began) / 1000));
        }
      }
    },
    showEntry: plain('showEntry'),
    setEntry: plain('setEntry'),
    deleteEntry: plain('deleteEntry'),
    initializeQueue: plain('initializeQueue'),
    startQueue: plain('startQueue'),
    stopQueue: plain('stopQueue'),
    setQueue: plain('setQueue'),
    showQueue: plain('showQueue'),
    deleteQueue: plain('deleteQueue'),
    assignQueue: plain('assignQueue'),
    deassignQueue: plain('deassignQueue'),
    assignMerge: plain('assignMerge'),
    defineForm: plain('defineForm'),
    deleteForm: plain('deleteForm'),
    showForm: plain('showForm'),
    defineCharacteristic: plain('defineCharacteristic'),
    deleteCharacteristic: plain('deleteCharacteristic'),
    showCharacteristic: plain('showCharacteristic'),
    library: plain('library'),
    define: plain('define'),
    deassign: plain('deassign'),
    showLogical: plain('showLogical'),
    accounting: plain('accounting'),
    printingSetup: plain('printingSetup'),
    setManager: (request) => call('setManager', { ...request, socket }),
    showManager: () => ifRunning((running) => running.call('showManager', {})),
    stopManager: () =>
      ifRunning(async (running) => {
        const status = await running.call<ManagerStatus>('stopManager', {});
        // The manager leaves this connection open until its process ends.
        running.hold();
        await running.closed;
        return status;
      }),
    close() {
      closed = new ConditionError('JBC', 'CLOSED', 'this client has been closed');
      current.close(closed);
    },
  };
}
