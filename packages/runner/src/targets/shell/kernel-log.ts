import { LOST_MESSAGES_NOTE, LOST_MESSAGES_WARNING } from '../lost-messages.js';
import { Deferred, finishesWithin } from '../waiting.js';
import { type Link, randomWord } from './link.js';
import { call } from './quote.js';

/** How long the log may stand still while a mark that we wrote has not come. */
const MARK_MS = 20_000;
const MARK = /^\d+,\d+,\d+,[^;]*;cov-run: (\w+ \w+)$/;

/** The kernel log of a far machine, which the agent sends record by record. */
export class FarKernelLog {
  isFollowed = false;
  private readonly tag = randomWord();
  /** Tells our marks from those of any other run. */
  private readonly name = randomWord().slice(0, 8);
  private marks = 0;
  private records = 0;
  /** The time of the latest record, as the kernel stamped it. */
  private latestMicroseconds = 0;
  private onMark = new Map<string, () => void>();
  private onRecord: ((record: Buffer) => void) | undefined;
  private wasEverFollowed = false;
  /** The number that the kernel gives its next record. A higher one shows that some were overwritten. */
  private nextSequence = 0;
  /** Whether the running test's records have all come, from its first mark on. */
  private isWhole = false;

  constructor(
    private readonly link: Link,
    private readonly onWarning?: (message: string) => void,
  ) {
    link.handlers.set('record', (record) => this.take(record));
  }

  /** Returns whether the log can be followed. */
  async open(): Promise<boolean> {
    this.link.now(`log_tag=${this.tag}`);
    const mark = this.nextMark();
    const arrived = this.expect(mark);
    const status = await this.link.run(call('follow_log', this.tag, mark));
    this.isFollowed = status === 0 && (await this.arrives(arrived));
    this.wasEverFollowed ||= this.isFollowed;
    return this.isFollowed;
  }

  /** The command to run just before a program, from which on records go to `onRecord`. */
  commandToStart(onRecord: (record: Buffer) => void): string {
    this.isWhole = false;
    if (!this.isFollowed) return ':';
    const mark = this.nextMark();
    this.onMark.set(mark, () => {
      this.onRecord = onRecord;
      this.isWhole = true;
    });
    return call('mark_log', mark);
  }

  /** Waits for all that the kernel has logged so far, and passes on no more. */
  async stop(): Promise<void> {
    if (!this.wasEverFollowed) return;
    if (this.isFollowed && (await this.catchUp())) {
      if (!this.isWhole) this.onWarning?.(LOST_MESSAGES_WARNING);
      return;
    }
    this.onRecord = undefined;
    this.onWarning?.("the target's kernel log stopped coming, so this test may lack kernel messages");
    await this.link.run(call('sweep', this.tag));
    await this.open();
  }

  /** After a loss: what only a console could still tell, such as a panic. */
  lastWords(): Buffer {
    return Buffer.from((this.link.connection.consoleRecords?.(this.latestMicroseconds) ?? []).join(''), 'latin1');
  }

  private catchUp(): Promise<boolean> {
    const mark = this.nextMark();
    const arrived = this.expect(mark);
    this.link.now(call('mark_log', mark));
    return this.arrives(arrived);
  }

  private nextMark(): string {
    this.marks++;
    return `${this.name} ${this.marks}`;
  }

  private expect(mark: string): Promise<void> {
    const arrived = new Deferred();
    this.onMark.set(mark, () => {
      this.onRecord = undefined;
      arrived.resolve();
    });
    return this.link.unlessLost(arrived.promise);
  }

  private async arrives(mark: Promise<void>): Promise<boolean> {
    for (let seen = -1; seen !== this.records;) {
      seen = this.records;
      if (await finishesWithin(mark, MARK_MS)) return true;
      // A target that hangs is lost here, and not taken for one without a log.
      await this.link.askNow('ping', 'pong');
    }
    return finishesWithin(mark, 0);
  }

  private take(record: string): void {
    this.records++;
    const [, sequence, microseconds] = /^\d+,(\d+),(\d+),/.exec(record) ?? [];
    if (sequence !== undefined) {
      if (this.onRecord && Number(sequence) > this.nextSequence) {
        this.onRecord(LOST_MESSAGES_NOTE);
        this.isWhole = false;
      }
      this.nextSequence = Number(sequence) + 1;
      this.latestMicroseconds = Number(microseconds);
    }
    const mark = MARK.exec(record)?.[1];
    if (mark === undefined) return this.onRecord?.(Buffer.from(`${record}\n`, 'latin1'));
    this.onMark.get(mark)?.();
    this.onMark.delete(mark);
  }
}
