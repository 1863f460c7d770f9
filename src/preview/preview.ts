import { closeSync, fstatSync, openSync, renameSync, rmSync, statSync, write } from 'node:fs';
import { fixedTimeOf } from '../control/print-files.js';
import type { PrintingSetup, PrintRequest } from '../control/verbs.js';
import { causeOf } from '../devices/failures.js';
import { ConditionError, codeOf } from '../model/condition.js';
import { defaultJobName } from '../model/job.js';
import { printable } from '../model/text.js';
import { type Rendered, render, type Write } from './render.js';

const STANDARD_OUTPUT = 1;

/** Writes on another thread, so the next pages are formatted meanwhile. */
function writeTo(descriptor: number): Write {
  const writeAll: Write = (bytes) =>
    new Promise((resolve, reject) => {
      write(descriptor, bytes, (error, count) => {
        if (error) reject(error);
        else resolve(count < bytes.length ? writeAll(bytes.subarray(count)) : undefined);
      });
    });
  return writeAll;
}

function writeToStandardOutput(): Write {
  if (fstatSync(STANDARD_OUTPUT).isFile()) return writeTo(STANDARD_OUTPUT);
  return (bytes) =>
    new Promise((resolve, reject) => process.stdout.write(bytes, (error) => (error ? reject(error) : resolve())));
}

async function toText(request: PrintRequest, setup: PrintingSetup, path: string): Promise<Rendered> {
  const descriptor = openSync(path, 'w');
  try {
    return await render(request, setup, writeTo(descriptor));
  } finally {
    closeSync(descriptor);
  }
}

async function toPdf(request: PrintRequest, setup: PrintingSetup, path: string): Promise<Rendered> {
  const [{ writePdf }, { renderedStream }] = await Promise.all([
    import('../devices/pdf-pages.js'),
    import('./format.js'),
  ]);
  const [first] = request.files;
  const pages = renderedStream(request, setup);
  await writePdf(pages, path, {
    form: setup.form,
    charset: setup.printing.charset,
    paper: 'greenbar',
    title: request.name ?? defaultJobName(first?.specification ?? (first && 'path' in first ? first.path : '')),
    time: new Date(fixedTimeOf(request) ?? Date.now()),
  });
  return { pages: pages.pages, notices: pages.notices };
}

/** Writes what a `dir:` queue would write: to standard output, or to a file, which is a PDF if its name says so. */
export async function preview(request: PrintRequest, setup: PrintingSetup, output?: string): Promise<Rendered> {
  if (output === undefined) return render(request, setup, writeToStandardOutput());
  // The file appears whole, so a failure keeps an older one, and the output may even be one of the inputs.
  let draft = output;
  try {
    if (statSync(output, { throwIfNoEntry: false })?.isFile() ?? true) draft = `${output}.${process.pid}.partial`;
    const rendered = await (/\.pdf$/i.test(output) ? toPdf : toText)(request, setup, draft);
    if (draft !== output) renameSync(draft, output);
    return rendered;
  } catch (error) {
    if (draft !== output) rmSync(draft, { force: true });
    if (codeOf(error) === undefined) throw error;
    throw new ConditionError('PRINT', 'OPENOUT', `cannot write ${printable(output)}: ${causeOf(error)}`);
  }
}
