import { clearNotices, formatNotices } from '../../format/notices.js';
import type { FormatState, Layout } from '../../format/state.js';
import type { Condition } from '../../model/condition.js';
import { plural } from '../../model/text.js';
import type { TaskContext } from '../task-context.js';
import { Formatter, type HeadingMaker } from './formatter.js';
import { type PageIndex, type PageTop, type Piece, START_OF_FILE } from './pages.js';
import type { RecordSource } from './record-source.js';

/** A place in the output: so many bytes into a page. */
export interface Bookmark {
  top: PageTop;
  bytes: number;
  mask: boolean;
}

/** The pages of the file, from any page on. It keeps to `/PAGES`. */
export class Pager {
  /** The page that the next piece belongs to. */
  top = START_OF_FILE;
  private readonly formatter: Formatter;
  private bytesGiven = 0;
  private bytesToSkip = 0;
  private bytesReadAtTop = 0;

  constructor(
    private readonly source: RecordSource,
    private readonly layout: Layout,
    private readonly context: TaskContext,
    private readonly index: PageIndex,
    private readonly firstPage: number,
    heading: HeadingMaker,
  ) {
    this.formatter = new Formatter(source, layout, context.control, heading);
  }

  get state(): FormatState {
    return this.formatter.engine.state;
  }

  get recordsRead(): number {
    return this.formatter.recordsRead;
  }

  notices(): Condition[] {
    const lastPage = this.state.opened ? this.state.page : this.state.page - 1;
    if (lastPage >= this.firstPage || this.firstPage === 1) return formatNotices(this.state, this.layout);
    const message = `/PAGES starts at page ${this.firstPage}, but the file has only ${plural(lastPage, 'page')}`;
    return [{ facility: 'PSM', severity: 'W', ident: 'NOPAGES', message }];
  }

  /** The bytes hold until the next call. Nothing at the end; `flush` asks for all output to be written. */
  async next(): Promise<Piece | 'flush' | undefined> {
    while (this.top.page <= (this.layout.lastPage ?? Number.POSITIVE_INFINITY)) {
      const { top } = this;
      this.context.station.routines.page = top.page;
      const piece = await this.formatter.next();
      if (piece === undefined || piece === 'flush') return piece;
      const skipped = Math.min(this.bytesToSkip, piece.bytes.length);
      this.bytesToSkip -= skipped;
      this.bytesGiven += piece.bytes.length;
      if (skipped > 0) piece.bytes = piece.bytes.subarray(skipped);
      piece.top = top;
      if (piece.pagesEnded > 0) piece.next = this.turnPage(await this.source.key());
      if (top.page >= this.firstPage) return piece;
      await this.context.control.step();
    }
    return undefined;
  }

  async seek(top: PageTop, mask = false): Promise<void> {
    await this.formatter.seek(top);
    this.formatter.engine.mask = mask;
    this.top = top;
    this.bytesGiven = 0;
    this.bytesToSkip = 0;
  }

  /** Goes as near as the index knows before this page. */
  seekNear(page: number): Promise<void> {
    return this.seek(this.index.nearest(page));
  }

  /** Goes to the top of a page by formatting those before it. */
  async formatUpTo(page: number): Promise<void> {
    await this.seekNear(page);
    if (page <= this.firstPage) return;
    while (this.top.page < page && (await this.next())) await this.context.control.step();
  }

  bookmark(): Bookmark {
    return { top: this.top, bytes: this.bytesGiven + this.bytesToSkip, mask: this.formatter.engine.mask };
  }

  async returnTo({ top, bytes, mask }: Bookmark): Promise<void> {
    await this.seek(top, mask);
    this.bytesToSkip = bytes;
  }

  private turnPage(key: string): PageTop {
    const { state, formatter } = this;
    if (state.page === this.firstPage) clearNotices(state);
    this.top = { page: state.page, key, state: { ...state } };
    this.index.passed(this.top, Math.max(this.bytesGiven, formatter.bytesRead - this.bytesReadAtTop));
    this.bytesReadAtTop = formatter.bytesRead;
    this.bytesGiven = 0;
    return this.top;
  }
}
