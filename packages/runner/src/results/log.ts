import { LIMITS } from '@kernel-cov/core';
import { chunksOf, readRange } from './file-pieces.js';
import { LineScanner, MARKER_STARTS, type ScannedLine } from './line-scanner.js';
import { type Marker, parseMarker } from './protocol.js';

export type PlacedMarker = Marker & { start: number; end: number };

/** A job's stdout or stderr. Only its markers are held; text is read when it is written out. */
export interface Log {
  size: number;
  markers: PlacedMarker[];
  version: string | undefined;
  /** The lines that may be TAP. */
  tapLines: ScannedLine[];
  read(start: number, end: number): Buffer;
}

export function scanLog(file: string): Log {
  const log: Log = {
    size: 0,
    markers: [],
    version: undefined,
    tapLines: [],
    read: (start, end) => readRange(file, start, end),
  };
  const scanner = new LineScanner(`${MARKER_STARTS}|IGT-Version: |ok\\b|not ok\\b|1\\.\\.\\d|K?TAP version |Bail out!`);
  const take = (line: ScannedLine): void => {
    const marker = parseMarker(line.text);
    if (line.text.startsWith('IGT-Version: ')) log.version ??= line.text;
    else if (log.markers.length + log.tapLines.length >= LIMITS.logMarkerLines) return;
    else if (marker) log.markers.push({ ...marker, start: line.start, end: line.end });
    else log.tapLines.push(line);
  };
  let bytesRead = 0;
  for (const piece of chunksOf(file)) {
    scanner.push(piece).forEach(take);
    // A crash can leave a run of NULs where the last lines were to be. They are no text.
    const lastText = piece.findLastIndex((byte) => byte !== 0);
    if (lastText >= 0) log.size = bytesRead + lastText + 1;
    bytesRead += piece.length;
  }
  scanner.end().forEach(take);
  return log;
}

/** A part of a log as Latin-1, in which any bytes are text. */
export function boundedText(read: Log['read'], start: number, end: number): string {
  const text = (from: number, to: number): string => read(from, to).toString('latin1');
  if (end - start <= LIMITS.logTextBytes) return text(start, end);
  const half = LIMITS.logTextBytes / 2;
  return `${text(start, start + half)}\n[runner: ${end - start - 2 * half} bytes left out; the log file has them]\n${text(end - half, end)}`;
}
