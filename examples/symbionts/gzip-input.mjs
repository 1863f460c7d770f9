// A main input routine that prints gzip files. Its keys let an operator reposition, and a job restart, in one.
//
//   initialize-queue ARCHIVE --start --on tcp://printer --processor ./gzip-input.mjs
//   print --queue ARCHIVE ledger.lis.gz
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { print, readItem, replace, Status } from 'print-symbiont/psm';

/** @typedef {{ path: string, lines?: ReturnType<typeof linesFrom>, offset: number }} State */

const GZIP_MARK = Buffer.of(0x1f, 0x8b);

/** @param {string} path */
async function isGzip(path) {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(GZIP_MARK.length)).finally(() => file.close());
  return buffer.equals(GZIP_MARK);
}

/**
 * The lines from an offset in the uncompressed text on, each with its own offset.
 * @param {string} path
 * @param {number} start
 */
async function* linesFrom(path, start) {
  let rest = Buffer.alloc(0);
  let offset = start;
  let toSkip = start;
  // An error in either stream ends the loop, so the callback has nothing to do.
  for await (const chunk of pipeline(createReadStream(path), createGunzip(), () => {})) {
    rest = Buffer.concat([rest, chunk.subarray(toSkip)]);
    toSkip = Math.max(0, toSkip - chunk.length);
    for (let end = rest.indexOf('\n'); end >= 0; end = rest.indexOf('\n')) {
      yield { offset, data: rest.subarray(0, rest[end - 1] === 0x0d ? end - 1 : end) };
      offset += end + 1;
      rest = rest.subarray(end + 1);
    }
  }
  if (rest.length > 0) yield { offset, data: rest };
}

/** @type {import('print-symbiont/psm').InputRoutine<State>} */
const input = {
  async open(request, { path }) {
    // Any other file is left to the supplied routine.
    if (!(await isGzip(path))) return Status.FUNNOTSUP;
    Object.assign(request.state, { path, lines: linesFrom(path, 0) });
    return { carriageControl: readItem(request, 'CARRIAGE_CONTROL') };
  },
  async read({ state }) {
    if (!state.lines) return Status.FUNNOTSUP;
    const { value: line } = await state.lines.next();
    if (!line) return Status.EOF;
    state.offset = line.offset;
    return line.data;
  },
  getKey: ({ state }) => String(state.offset),
  async positionToKey({ state }, key) {
    await state.lines?.return();
    state.lines = linesFrom(state.path, Number(key));
  },
  async close({ state }) {
    await state.lines?.return();
    state.lines = undefined;
  },
};

replace('MAIN_INPUT', input);
await print({ streams: 4 });
