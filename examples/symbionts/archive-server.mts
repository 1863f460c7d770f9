// A server symbiont on the SMB routines alone. It prints nothing: it files each job in the folder that /ON names.
//
//   npx esbuild archive-server.mts --outfile=archive-server.mjs
//   initialize-queue ARCHIVE --start --device server --on /srv/archive --processor ./archive-server.mjs
import { copyFile, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import {
  initialize,
  type Message,
  type Reply,
  readMessage,
  STRUCTURE_LEVEL,
  sendToJobController,
  type TaskItems,
} from 'print-symbiont/smb';

type Answer = Omit<Reply, 'stream' | 'request'>;

const folders = new Map<number, string>();

function failure(error: Error): Answer {
  return { errors: [{ ident: 'NOTFILED', message: error.message }] };
}

async function openFolder(stream: number, folder: string): Promise<Answer> {
  await mkdir(folder, { recursive: true });
  folders.set(stream, folder);
  return { deviceStatus: ['SERVER', 'LOWERCASE'] };
}

async function archive(stream: number, items: TaskItems): Promise<Answer> {
  if (items.FILE_IDENTIFICATION === undefined) return { errors: items.MESSAGE_VECTOR };
  // The name is made of numbers, because what a user typed must never form a path.
  const output = join(folders.get(stream) ?? '', `${items.ENTRY_NUMBER}.${items.FILE_NUMBER}`);
  await copyFile(items.FILE_IDENTIFICATION, output);
  return { output, accounting: { pages: 0, reads: 1, writes: 1 } };
}

async function answer(message: Message): Promise<void> {
  const { stream, request } = message;
  const opened = request === 'START_STREAM' ? await openFolder(stream, message.items.DEVICE_NAME).catch(failure) : {};
  sendToJobController({ stream, request, ...opened });
  if (request !== 'START_TASK') return;
  sendToJobController({ stream, request: 'TASK_COMPLETE', ...(await archive(stream, message.items).catch(failure)) });
}

// A copy is short, so a pause or a stop simply waits its turn behind it.
let answering = Promise.resolve();
initialize({
  structureLevel: STRUCTURE_LEVEL,
  streams: 32,
  onMessage() {
    answering = answering.then(readMessage).then(answer);
  },
});
