import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

const START_MS = 30_000;

function configure(folder, socket, extraSettings) {
  const places = { ServerRoot: 'etc', RequestRoot: 'spool', CacheDir: 'cache', StateDir: 'state', TempDir: 'tmp' };
  for (const name of Object.values(places)) mkdirSync(join(folder, name));
  const files = {
    ...places,
    AccessLog: 'access.log',
    ErrorLog: 'error.log',
    PageLog: 'page.log',
    Printcap: 'printcap',
  };
  const lines = Object.entries(files).map(([setting, name]) => `${setting} ${join(folder, name)}\n`);
  writeFileSync(join(folder, 'etc/cups-files.conf'), lines.join(''));
  const settings = [`Listen ${socket}`, 'Browsing Off', 'WebInterface No', 'MaxJobs 0', 'DefaultAuthType None'];
  const policy = ['<Policy default>', '<Limit All>', 'Order deny,allow', '</Limit>', '</Policy>'];
  writeFileSync(join(folder, 'etc/cupsd.conf'), `${[...settings, ...extraSettings, ...policy].join('\n')}\n`);
}

/**
 * Starts a cupsd with its own folder and socket, which touches nothing of the system's CUPS. `settings` are further
 * lines for cupsd.conf. The caller must call `stop`.
 */
export async function startCupsd({ settings = [] } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'cupsd-'));
  // Under root, CUPS runs its backends as another user.
  chmodSync(folder, 0o755);
  const socket = join(folder, 'cups.sock');
  configure(folder, socket, settings);
  const env = {
    ...process.env,
    PATH: `${process.env.PATH}:/usr/sbin`,
    LC_ALL: 'C',
    CUPS_SERVER: socket,
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${join(folder, 'no-bus')}`,
  };
  const configuration = ['-c', join(folder, 'etc/cupsd.conf'), '-s', join(folder, 'etc/cups-files.conf')];
  const daemon = spawn('cupsd', ['-f', ...configuration], { env, stdio: 'ignore' });
  const ended = new Promise((resolve) => daemon.on('exit', resolve).on('error', resolve));
  const lpdServers = [];

  /** Runs a CUPS command against this cupsd, and returns its output. */
  const run = async (program, ...args) => (await promisify(execFile)(program, args, { env })).stdout;

  async function stop() {
    for (const server of lpdServers) server.close();
    daemon.kill();
    await ended;
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }

  const deadline = Date.now() + START_MS;
  while (!(await run('lpstat', '-r').catch(() => '')).includes('is running')) {
    if (daemon.exitCode !== null || !daemon.pid || Date.now() > deadline) {
      await stop();
      throw new Error('cupsd did not start; is the cups package installed?');
    }
    await sleep(20);
  }

  return {
    folder,
    socket,
    env,
    pid: daemon.pid,
    run,
    stop,

    /** A queue with no filter. Its backend is told not to probe the printer's host by SNMP. */
    async addRawQueue(name, uri) {
      const [, host, path, options] = /^(\w+:\/\/[^/?]+)\/?([^?]*)\??(.*)$/.exec(uri);
      await run('lpadmin', '-p', name, '-E', '-v', `${host}/${path}?${options && `${options}&`}snmp=false`);
    },

    /** Serves cups-lpd on loopback, as inetd would, and returns the port. */
    async listenForLpd() {
      const server = createServer({ pauseOnConnect: true }, (client) => {
        spawn('/usr/lib/cups/daemon/cups-lpd', ['-n', '-h', socket], { env, stdio: [client, client, 'ignore'] });
        client.destroy();
      });
      lpdServers.push(server);
      await once(server.listen(0, '127.0.0.1'), 'listening');
      return server.address().port;
    },
  };
}
