import { expect } from 'vitest';

const MARK = '<end of command>';

/**
 * Runs DCL lines in one process, which is far quicker than one each, and gives what each wrote. A line that fails
 * fails the test, unless it starts with `?`.
 */
export async function script(home, lines) {
  const marked = lines.flatMap((line) => [
    line.replace(/^\?/, ''),
    `WRITE SYS$OUTPUT "${MARK}", $SEVERITY`,
    `WRITE SYS$ERROR "${MARK}"`,
  ]);
  const { stdout, stderr } = await home.run([], { input: ['SET NOON', ...marked].join('\n') });
  const outputs = stdout.split(new RegExp(`${MARK}(\\d)\n`));
  const errors = stderr.split(`${MARK}\n`);
  return lines.map((line, index) => {
    const [text, severity] = outputs.slice(2 * index);
    expect(severity === '1', `${line}\n${errors[index] ?? stderr}`).toBe(!line.startsWith('?'));
    return {
      stdout: text,
      stderr: errors[index],
      get json() {
        return JSON.parse(text);
      },
    };
  });
}

/** Runs the lines, and gives what the last one wrote. */
export async function lastOf(home, ...lines) {
  return (await script(home, lines)).at(-1);
}

/** For cases of `[dashed, DCL, expected]`: each spelling with its expectation. */
export function bothSpellings(cases) {
  return cases.flatMap(([dashed, dcl, expected]) => [dashed, dcl].map((typed) => ({ typed, expected })));
}
