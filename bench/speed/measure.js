import { spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';

export const ROUNDS = 7;

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

export async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The median of each piece of work. They take turns, so that a busy moment of the machine hits them alike. */
export async function medians(works, rounds = ROUNDS) {
  const times = works.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [place, work] of works.entries()) times[place].push(await work());
  }
  // The first round fills the caches.
  return times.map((each) => median(each.slice(1)));
}

/** Times a whole process, whose output goes to the file `output`. */
export function command([program, ...args], { env = process.env, output = '/dev/null' } = {}) {
  return async () => {
    const descriptor = openSync(output, 'w');
    const run = () =>
      new Promise((resolve, reject) => {
        spawn(program, args, { env, stdio: ['ignore', descriptor, 'ignore'] })
          .on('error', reject)
          .on('exit', (status) =>
            status === 0 ? resolve() : reject(new Error(`${program} ${args.join(' ')}: ${status}`)),
          );
      });
    return milliseconds(run).finally(() => closeSync(descriptor));
  };
}

/** A number from /proc/PID/status, such as `VmHWM` in kilobytes. */
export function statusOf(pid, field) {
  return Number(new RegExp(`^${field}:\\s+(\\d+)`, 'm').exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
}

export function shown(time) {
  return time >= 1000 ? `${(time / 1000).toFixed(2)} s` : `${time.toPrecision(3)} ms`;
}

export const atLeast = (ratio, target, what) => ({
  result: `${ratio.toFixed(2)} times ${what}`,
  target: `at least ${target}`,
  met: ratio >= target,
});
export const atMost = (ratio, target, what) => ({
  result: `${ratio.toFixed(2)} times ${what}`,
  target: `at most ${target}`,
  met: ratio <= target,
});
