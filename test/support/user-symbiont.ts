import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { managed, slowQueue } from './slow-queue.js';

/** A symbiont's source with the routines imported, and with `log`, whose values the test reads as `logged()`. */
function install({ folder, write, read }, source) {
  const path = `${folder}/log.jsonl`;
  const processor = write(
    'symbiont.mjs',
    `import { appendFileSync, existsSync } from 'node:fs';
    import { setImmediate, setTimeout as delay } from 'node:timers/promises';
    import { print, readItem, replace, report, Status } from 'print-symbiont/psm';
    import * as smb from 'print-symbiont/smb';
    const log = (value) => appendFileSync(${JSON.stringify(path)}, JSON.stringify(value ?? null) + '\\n');
    const conditionOf = (work) => { try { work(); return 'none'; } catch (error) { return error.condition; } };
    const signalled = async (name) => { while (!existsSync(${JSON.stringify(folder)} + '/' + name)) await delay(10); };
    const reading = (records, opened) => ({
      open(request) { request.state[request.input] = [...records]; return opened; },
      read: (request) => request.state[request.input].shift() ?? Status.EOF,
    });
    ${source}`,
  );
  const logged = () =>
    existsSync(path)
      ? read(path)
          .split('\n')
          .slice(0, -1)
          .map((line) => JSON.parse(line))
      : [];
  return {
    processor,
    logged,
    logs: (value) => expect.poll(logged).toContainEqual(value),
    /** Lets a `signalled(name)` in the symbiont go on. */
    signal: (name) => write(name, ''),
  };
}

/** The queue LP on a folder, served by a symbiont with this source. */
export async function userSymbiont(source, settings = {}) {
  const manager = await managed();
  const { client, folder, submit, ended, read } = manager;
  const symbiont = install(manager, source);
  const initialize = (name, more = {}) =>
    client.initializeQueue({
      name,
      device: `dir:${folder}/out`,
      processor: symbiont.processor,
      start: true,
      ...settings,
      ...more,
    });
  if (settings.start !== false) await initialize('LP');
  const result = async (data, options) => ended(await submit(data, options));
  async function printed(data, options) {
    const entry = await result(data, options);
    expect(entry.status, entry.reason).toBe('completed');
    return entry.output && read(entry.output);
  }
  return { ...manager, ...symbiont, initialize, result, printed };
}

/** The same on a network printer that can be jammed. */
export async function slowUserSymbiont(source, settings = {}) {
  let symbiont;
  const slow = await slowQueue((manager) => {
    symbiont = install(manager, source);
    return { processor: symbiont.processor, ...settings };
  });
  return { ...slow, ...symbiont };
}
