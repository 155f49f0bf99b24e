import { DirectorySite, type Frame } from '../site.js';
import type { SourceJob, SourceResult } from './job.js';
import { runSourceJob } from './run-job.js';

/** What a thread that writes source pages does. */
export class PageService {
  private site: DirectorySite | undefined;

  open({ directory, frame }: { directory: string; frame: Frame }): void {
    this.site = new DirectorySite(directory, frame);
  }

  write(jobs: SourceJob[]): SourceResult[] {
    return jobs.map((job) => runSourceJob(job, this.site!));
  }
}
