import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'symbiont-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** Runs a program to its end. `done.child` is the process, for tests that signal it. */
export function runProgram(program, args, { input = '', ...options } = {}) {
  const child = spawn(program, args, options);
  const [stdout, stderr] = [[], []];
  child.stdout.on('data', (chunk) => stdout.push(chunk));
  child.stderr.on('data', (chunk) => stderr.push(chunk));
  child.stdin.on('error', () => {}).end(input);
  const done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => {
      const bytes = Buffer.concat(stdout);
      resolve({ status, signal, bytes, stdout: bytes.toString(), stderr: Buffer.concat(stderr).toString() });
    });
  });
  return Object.assign(done, { child });
}

/** A fresh home and working folder for the built commands. Its manager is stopped when the test ends. */
export function freshHome(extraEnv = {}) {
  const folder = scratchFolder();
  const home = extraEnv.SYMBIONT_HOME ?? join(folder, 'home');
  const { SYMBIONT_SOCKET, SOURCE_DATE_EPOCH, ...inherited } = process.env;
  const env = { ...inherited, SYMBIONT_HOME: home, ...extraEnv };

  const run = (args, options = {}) =>
    runProgram(process.execPath, [join(ROOT, 'bin/symbiont.js'), ...args.map(String)], {
      cwd: folder,
      ...options,
      env: { ...env, ...options.env },
    });

  /** Runs a command that must succeed. */
  async function ok(...args) {
    const result = await run(args);
    expect(result.status, `${args.join(' ')}\n${result.stderr}`).toBe(0);
    return result;
  }

  onTestFinished(async () => {
    if (existsSync(home)) await run(['stop-manager']);
  });

  return {
    folder,
    home,
    env,
    run,
    ok,
    json: async (...args) => JSON.parse((await ok(...args, '--json')).stdout),
    read: (name, encoding = 'utf8') => readFileSync(name.startsWith('/') ? name : join(folder, name), encoding),
    write(name, contents, options) {
      const path = join(folder, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, contents, options);
      return path;
    },
  };
}
