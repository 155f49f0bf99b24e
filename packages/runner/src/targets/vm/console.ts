const KEPT_CHARACTERS = 1024 * 1024;
/** As `console_msg_format=syslog` and `printk.time=1` print it, with the caller if the kernel adds that. */
const KERNEL_LINE = /^<(\d+)>\[ *(\d+)\.(\d{6})\](?:\[ *[TC]\d+\])? ?(.*)$/s;

/** The end of what a virtual machine wrote to its serial console. A panic is printed only there. */
export class SerialConsole {
  private text = '';

  add(chunk: Buffer): void {
    this.text += chunk.toString('latin1');
    if (this.text.length > 2 * KEPT_CHARACTERS) this.text = this.text.slice(-KEPT_CHARACTERS);
  }

  /** The kernel's messages that are later than a time, as records of /dev/kmsg. */
  recordsAfter(microseconds: number): string[] {
    return this.lines().flatMap((line) => {
      const [, priority, seconds, fraction, message] = KERNEL_LINE.exec(line) ?? [];
      const time = Number(seconds + fraction);
      return time > microseconds ? `${priority},0,${time},-;${message}\n` : [];
    });
  }

  /** The line that best says why the machine did not start. */
  complaint(): string | undefined {
    const messages = this.lines().map((line) => KERNEL_LINE.exec(line)?.[4] ?? line);
    const ours = messages.find((message) => message.startsWith('cov-run init: '));
    return (
      ours?.replace('cov-run init: ', '') ?? messages.find((each) => each.startsWith('Kernel panic')) ?? messages.at(-1)
    );
  }

  private lines(): string[] {
    return this.text.split(/\r?\n/).filter((line) => line.trim() !== '');
  }
}
