// A page header with the account, user, file and page number, over a row of dashes.
//
//   initialize-queue LISTINGS --start --on dir:out --processor ./page-header.mjs
//   print --queue LISTINGS --header report.lis
import { print, readItem, replace, Status } from 'print-symbiont/psm';

/** @type {import('print-symbiont/psm').InputRoutine<{ lines: string[] }>} */
const header = {
  open(request) {
    const columns =
      readItem(request, 'FORM_WIDTH') - readItem(request, 'LEFT_MARGIN') - readItem(request, 'RIGHT_MARGIN');
    const owner = `[${readItem(request, 'ACCOUNT_NAME')}, ${readItem(request, 'USER_NAME')}]`;
    // A file name can hold control characters, which must not reach the printer.
    const title = `${owner} ${readItem(request, 'FILE_SPECIFICATION')}`.replace(/\p{Cc}/gu, '?');
    const page = ` Page ${request.page}`;
    const room = Math.max(0, columns - page.length);
    request.state.lines = [title.slice(0, room).padEnd(room) + page, '-'.repeat(columns), ''];
  },
  read: (request) => request.state.lines.shift() ?? Status.EOF,
};

replace('PAGE_HEADER', header);
await print({ streams: 4 });
