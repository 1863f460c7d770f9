import { chmodSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../../dist/index.js';
import { freshHome, ROOT, runProgram, scratchFolder } from '../support/home.js';

// These tests become other users with setpriv, so they run as root. The users need no accounts.
const [ALICE, BOB, OPERATORS] = [{ uid: 61001 }, { uid: 61002 }, 61100];

async function sharedManager(...settings) {
  const socket = join(scratchFolder(), 'control.sock');
  const home = freshHome({ SYMBIONT_SOCKET: socket });
  for (const folder of [home.folder, join(socket, '..')]) chmodSync(folder, 0o755);
  await home.ok('start-manager', ...settings);
  home.write('a.txt', 'text\n');
  const runAs = ({ uid, group = uid }, program, args, input) =>
    runProgram('setpriv', [`--reuid=${uid}`, `--regid=${uid}`, `--groups=${group}`, program, ...args], {
      ...{ cwd: home.folder, input },
      env: { PATH: process.env.PATH, SYMBIONT_SOCKET: socket, USER: 'root', LOGNAME: 'root' },
    });
  /** The JSON value of a command, or of its error. */
  const as = async (user, ...args) => {
    const { stdout, stderr } = await runAs(user, process.execPath, [
      join(ROOT, 'bin/symbiont.js'),
      ...args.map(String),
      '--json',
    ]);
    expect(stdout, stderr).not.toBe('');
    return JSON.parse(stdout);
  };
  const refusal = async (user, ...args) => (await as(user, ...args)).error?.ident;
  return { ...home, socket, runAs, as, refusal };
}

test('a manager serves only its own user until it is shared', async () => {
  const { refusal, ok, as, socket } = await sharedManager();
  expect(await refusal(ALICE, 'show-queue')).toBe('NOPRIV');
  chmodSync(socket, 0o666);
  expect(await refusal(ALICE, 'show-queue')).toBe('NOPRIV');
  await ok('start-manager', '--shared');
  expect(await as(ALICE, 'print', '--wait', 'a.txt')).toMatchObject({ user: '61001', status: 'completed' });
});

test("a plain user cannot see, change, delete or await another's job, or take another's name", async () => {
  const { as, refusal, json } = await sharedManager('--shared');
  await as(ALICE, 'print', '--wait', 'a.txt');
  await as(ALICE, 'print', '--hold', '--note', 'secret', 'a.txt');
  for (const command of [
    ['show-entry', 2],
    ['set-entry', '--release', 2],
    ['delete-entry', 2],
    ['stop-queue', '--entry', 2],
    ['synchronize', '--entry', 2],
    ['synchronize', '--entry', 1],
  ]) {
    expect(await refusal(BOB, ...command), command.join(' ')).toBe('NOPRIV');
  }
  expect(await as(BOB, 'show-queue', '--all-jobs')).toMatchObject([{ entries: [], otherJobs: 1 }]);
  expect(await as(BOB, 'show-entry', '--user-name', '61001')).toEqual([]);
  expect(JSON.stringify(await as(BOB, 'accounting'))).not.toContain('61001');
  expect(await refusal(BOB, 'print', '--user', '61001', 'a.txt')).toBe('NOOPER');
  expect(await as(ALICE, 'set-entry', '--priority', 200, 2)).toMatchObject([{ priority: 100, status: 'holding' }]);
  await as(ALICE, 'delete-entry', 2);
  expect(await json('show-queue', '--all-jobs')).toMatchObject([{ entries: [] }]);
});

test('a plain user cannot make the manager read, write or delete a file, nor reach its home', async () => {
  const { refusal, runAs, write, home, folder, socket } = await sharedManager('--shared');
  const secret = write('secret', 'secret\n', { mode: 0o600 });
  expect(await refusal(ALICE, 'print', secret)).toBe('OPENIN');
  expect(await refusal(ALICE, 'print', '--delete', 'a.txt')).toBe('NODELETE');
  const raw = (...frames) => {
    const relay = `process.stdin.pipe(require('net').connect(${JSON.stringify(socket)})).pipe(process.stdout)`;
    return runAs(
      ALICE,
      process.execPath,
      ['-e', relay],
      frames.map((frame) => `${JSON.stringify({ id: 1, ...frame })}\n`).join(''),
    );
  };
  const file = { specification: secret, modified: '2001-01-01', bytes: 7, delete: true };
  expect((await raw({ verb: 'print', request: { files: [{ ...file, path: secret }] } })).stdout).toMatch(
    /no such option/,
  );
  const sent = await raw({ verb: 'print', request: { hold: true, files: [file] } }, { endOfFile: true });
  expect(JSON.parse(sent.stdout).result).toMatchObject({ user: '61001', files: [{ bytes: 0 }] });
  expect(existsSync(secret)).toBe(true);
  expect((await runAs(ALICE, 'ls', [join(home, 'spool')])).stderr).toMatch(/Permission denied/);
  for (const command of [
    ['initialize-queue', '--on', 'file:written', 'X'],
    ['define', 'LPA0', 'file:written'],
    ['define-form', 'F', 1],
    ['library', '--insert', 'SYSDEVCTL', 'a.txt'],
    ['start-manager', '--history', 1],
    ['stop-manager'],
  ]) {
    expect(await refusal(ALICE, ...command), command.join(' ')).toBe('NOOPER');
  }
  expect(readdirSync(folder)).not.toContain('written');
});

test('protection lends rights over one queue, but never over its device or processor', async () => {
  const { as, refusal, home } = await sharedManager('--shared');
  const client = await connect({ home });
  await client.initializeQueue({
    name: 'LP',
    device: 'null:',
    owner: '[61200,61001]',
    protection: { owner: 'M', group: 'RS', world: '' },
  });
  const member = { ...BOB, group: 61200 };
  expect(await refusal(BOB, 'print', '--queue', 'LP', 'a.txt')).toBe('NOPRIV');
  await as(ALICE, 'print', '--hold', '--queue', 'LP', 'a.txt');
  expect(await as(member, 'show-entry', 1)).toHaveLength(1);
  expect(await refusal(member, 'delete-entry', 1)).toBe('NOPRIV');
  expect(await refusal(member, 'start-queue', 'LP')).toBe('NOPRIV');
  expect(await refusal(ALICE, 'start-queue', '--on', 'file:written', 'LP')).toBe('NOOPER');
  expect(await refusal(ALICE, 'start-queue', '--processor', './mine', 'LP')).toBe('NOOPER');
  expect(await as(ALICE, 'start-queue', 'LP')).toMatchObject({ state: 'idle' });
  expect(await refusal(ALICE, 'stop-queue', 'SYS$PRINT')).toBe('NOPRIV');
});

test("a user's connections past the limit are refused, and the manager goes on", async () => {
  const { runAs, socket, as } = await sharedManager('--shared');
  const program = `for (let count = 0; count < 129; count++) {
    require('net').connect(${JSON.stringify(socket)}).on('data', (data) => { console.log(String(data)); process.exit(); });
  }`;
  expect((await runAs(ALICE, process.execPath, ['-e', program])).stdout).toMatch(/TOOMANYCONN.*128/);
  expect(await as(BOB, 'show-queue')).toHaveLength(1);
});

test('members of the operator group are operators', async () => {
  const { as } = await sharedManager('--shared', '--operator-group', OPERATORS);
  const operator = { ...BOB, group: OPERATORS };
  expect(await as(operator, 'print', '--hold', '--user', '61001', 'a.txt')).toMatchObject({ user: '61001' });
  expect(await as(ALICE, 'show-entry')).toHaveLength(1);
  expect(await as(operator, 'stop-queue', 'SYS$PRINT')).toMatchObject({ state: 'paused' });
});

test("/NOTIFY writes to the submitter's terminal, with names as text", async () => {
  const { env, folder, write } = freshHome();
  write('a.txt', 'text\n');
  const program = `
import os, pty, sys
pid, terminal = pty.fork()
if pid == 0:
    os.execvp('sh', ['sh', '-c', '"$@" >/dev/null 2>&1; read line', 'sh', *sys.argv[1:]])
seen = b''
while b'completed' not in seen:
    seen += os.read(terminal, 4096)
sys.stdout.buffer.write(seen)`;
  const print = [process.execPath, join(ROOT, 'bin/print.js'), '--notify', '--name', 'A\x1b[2JB', 'a.txt'];
  const { stdout } = await runProgram('python3', ['-c', program, ...print], { env, cwd: folder, timeout: 30_000 });
  expect(stdout).toContain('Job A?[2JB (queue SYS$PRINT, entry 1) completed');
});
