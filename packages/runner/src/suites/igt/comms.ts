import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { isFile, lowerBound } from '@kernel-cov/core';
import type { JournalEntry } from '../../results/journal.js';
import type { Log } from '../../results/log.js';
import { formatMarker, type Marker, RESULTS } from '../../results/protocol.js';

const CANARY = 0x49475431;
/** The canary, then the packet's size, type, process and thread. */
const HEADER_BYTES = 20;
const MOST_PACKET_BYTES = 16 * 1024 * 1024;
const PACKET = {
  log: 1,
  exec: 2,
  exit: 3,
  start: 4,
  result: 5,
  dynamicStart: 6,
  dynamicResult: 7,
  version: 8,
  override: 9,
};

/** A stream put together from packets. Its text stays in the file, but for the markers, which packets only imply. */
class PacketLog implements Log {
  size = 0;
  markers: Log['markers'] = [];
  version: string | undefined;
  tapLines = [];
  /** For each piece: where it ends in the stream, and its place in the file or its own bytes. */
  private readonly ends: number[] = [];
  private readonly sources: (number | Buffer)[] = [];

  constructor(private readonly file: string) {}

  addText(source: number | Buffer, length: number): void {
    this.size += length;
    this.ends.push(this.size);
    this.sources.push(source);
  }

  addMarker(marker: Marker): void {
    const line = Buffer.from(`${formatMarker(marker)}\n`, 'latin1');
    this.markers.push({ ...marker, start: this.size, end: this.size + line.length });
    this.addText(line, line.length);
  }

  read = (start: number, end: number): Buffer => {
    const bytes = Buffer.alloc(end - start);
    const fd = openSync(this.file, 'r');
    try {
      let at = start;
      for (let piece = lowerBound(this.ends, start + 1); at < end; piece++) {
        const [source, skipped] = [this.sources[piece], at - (this.ends[piece - 1] ?? 0)];
        const length = Math.min(this.ends[piece], end) - at;
        if (typeof source === 'number') readSync(fd, bytes, at - start, length, source + skipped);
        else source.copy(bytes, at - start, skipped, skipped + length);
        at = this.ends[piece];
      }
    } finally {
      closeSync(fd);
    }
    return bytes;
  };
}

/** Stops at the first packet that is damaged or cut short, as the last one is after a crash. */
function* packetsOf(
  file: string,
): Iterable<{ type: number; payload: Buffer; offset: number; isLittleEndian: boolean }> {
  const fd = openSync(file, 'r');
  try {
    const header = Buffer.alloc(HEADER_BYTES);
    for (let at = 0, { size } = fstatSync(fd); readSync(fd, header, 0, HEADER_BYTES, at) === HEADER_BYTES;) {
      const isLittleEndian = header.readUInt32LE(0) === CANARY;
      const word = (index: number): number =>
        isLittleEndian ? header.readUInt32LE(4 * index) : header.readUInt32BE(4 * index);
      const [offset, length] = [at + HEADER_BYTES, word(1) + 4 - HEADER_BYTES];
      if (word(0) !== CANARY || length < 0 || length > MOST_PACKET_BYTES || offset + length > size) return;
      const payload = Buffer.allocUnsafe(length);
      readSync(fd, payload, 0, length, offset);
      yield { type: word(2), payload, offset, isLittleEndian };
      at = offset + length;
    }
  } finally {
    closeSync(fd);
  }
}

/** Turns IGT's packet log into the journal and streams that it stands for. Undefined if the test sent no packet. */
export function readComms(file: string): { journal: JournalEntry[]; out: Log; err: Log } | undefined {
  if (!isFile(file)) return undefined;
  const [out, err] = [new PacketLog(file), new PacketLog(file)];
  const journal: JournalEntry[] = [];
  let isUsed = false;
  for (const { type, payload, offset, isLittleEndian } of packetsOf(file)) {
    isUsed ||= type !== PACKET.exec;
    const strings = (from = 0): string[] => payload.toString('latin1', from).split('\0');
    if (type === PACKET.log && payload.length > 0) {
      const nul = payload.indexOf(0, 1);
      (payload[0] === 1 ? out : err).addText(offset + 1, (nul < 0 ? payload.length : nul) - 1);
    } else if (type === PACKET.exit && payload.length >= 4) {
      journal.push({
        kind: 'exit',
        code: isLittleEndian ? payload.readInt32LE() : payload.readInt32BE(),
        seconds: parseFloat(strings(4)[0]) || 0,
      });
    } else if (type >= PACKET.start && type <= PACKET.dynamicResult) {
      const [name, word, seconds] = strings();
      const kind = type === PACKET.start || type === PACKET.dynamicStart ? 'start' : 'result';
      const marker: Marker = {
        kind,
        isDynamic: type >= PACKET.dynamicStart,
        name,
        word,
        seconds: parseFloat(seconds) || 0,
      };
      for (const log of [out, err]) log.addMarker(marker);
      if (!marker.isDynamic) journal.push({ kind: 'subtest', name });
    } else if (type === PACKET.version) {
      out.version = strings()[0];
    } else if (type === PACKET.override) {
      journal.push({ kind: 'override', result: RESULTS.find((each) => each === strings()[0]) ?? 'incomplete' });
    }
  }
  return isUsed ? { journal, out, err } : undefined;
}
