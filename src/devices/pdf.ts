import { createReadStream } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import type { Device, DeviceContext, JobFacts } from './device.js';
import type { OpenFile } from './file-job.js';
import type { JobSetting } from './ordered-job.js';
import { type Deliver, openOutputFolder } from './output-folder.js';
import { WholeJob } from './partial-files.js';
import { writePdfTo } from './pdf-pages.js';
import type { Paper } from './pdf-paper.js';

/** A PDF cannot be cut back to a checkpoint, so a job is gathered as text and turned into one when it is whole. */
export function openPdf(folder: string, paper: Paper, context: DeviceContext): Promise<Device> {
  return openOutputFolder(
    folder,
    context,
    (file, setting, deliver, facts) => new PdfJob(file, setting, { deliver, facts, paper }),
  );
}

class PdfJob extends WholeJob {
  private readonly pdfPath: string;

  constructor(
    file: OpenFile,
    setting: JobSetting,
    private readonly order: { deliver: Deliver; facts: JobFacts; paper: Paper },
  ) {
    super(file, setting);
    this.pdfPath = `${file.path}.pdf`;
  }

  protected async complete(): Promise<string> {
    await this.whenDiskHasRoom(() => this.convert());
    const output = await this.whenDiskHasRoom(() => this.order.deliver(this.pdfPath, 'pdf'));
    await this.file.handle.close();
    await rm(this.file.path, { force: true });
    return output;
  }

  protected override async discard(keep?: number): Promise<void> {
    await super.discard(keep).finally(() => rm(this.pdfPath, { force: true }));
  }

  private async convert(): Promise<void> {
    const { facts, paper } = this.order;
    await rm(this.pdfPath, { force: true });
    const pdf = await open(this.pdfPath, 'wx');
    try {
      const text = createReadStream(this.file.path, { signal: this.signal });
      await writePdfTo(pdf, text, { ...facts, paper, title: facts.name });
      await pdf.datasync();
    } finally {
      await pdf.close();
    }
  }
}
