import type { Device, DeviceContext } from './device.js';
import type { OpenFile } from './file-job.js';
import type { JobSetting } from './ordered-job.js';
import { type Deliver, openOutputFolder } from './output-folder.js';
import { WholeJob } from './partial-files.js';

export function openDir(folder: string, context: DeviceContext): Promise<Device> {
  return openOutputFolder(folder, context, (file, setting, deliver) => new TextJob(file, setting, deliver));
}

class TextJob extends WholeJob {
  constructor(
    file: OpenFile,
    setting: JobSetting,
    private readonly deliver: Deliver,
  ) {
    super(file, setting);
  }

  protected async complete(): Promise<string> {
    await this.file.handle.datasync();
    const output = await this.whenDiskHasRoom(() => this.deliver(this.file.path, 'txt'));
    await this.file.handle.close();
    return output;
  }
}
